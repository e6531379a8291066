import type { ZodType } from 'zod'
import { type ErrorCode, SkillpodError } from './errors.js'

/** Input as its schema gives it, or an error that names each field at fault. */
export function parseInput<T>(schema: ZodType<T>, input: unknown, what: string, code: ErrorCode = 'invalid'): T {
  const result = schema.safeParse(input)
  if (result.success) return result.data
  const problems = result.error.issues
    .slice(0, 10)
    .map(({ path, message }) => [path.join('.'), message].filter(Boolean).join(': '))
  throw new SkillpodError(code, `${what} is not valid (${problems.join('; ')}).`)
}
