import { readFile } from 'node:fs/promises'
import { codeOf, ignoreMissing, type SkillpodError } from '../base/errors.js'
import { isRecord, jsonIn } from '../base/text.js'
import { type Advice, advised } from './advice.js'

/** Undefined if there is no such file. The error never quotes the content, which may be a secret. */
export async function readJsonFile<T extends object>(
  path: string,
  isValid: (value: Record<string, unknown>) => boolean,
  advice: Advice,
): Promise<T | undefined> {
  const damaged = (fault: string): SkillpodError => advised('corrupt', `${path} ${fault}.`, path, advice)
  const bytes = await readFile(path).catch((error) => {
    if (codeOf(error) === 'EISDIR') throw damaged('is a folder')
    return ignoreMissing(error)
  })
  if (!bytes) return undefined
  const value = jsonIn(bytes)
  if (value === undefined) throw damaged('is not valid JSON')
  if (!isRecord(value) || !isValid(value)) throw damaged('has a missing or wrong field')
  return value as T
}

export function hasText(value: Record<string, unknown>, ...keys: string[]): boolean {
  return keys.every((key) => typeof value[key] === 'string' && value[key] !== '')
}
