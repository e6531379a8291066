/** Why an operation failed, in terms that every face can map to its own protocol. */
export type ErrorCode =
  'usage' | 'invalid' | 'not-found' | 'conflict' | 'denied' | 'limit' | 'unreachable' | 'corrupt' | 'unsupported'

/**
 * A failure that the user can act on. The message names the cause and the next step.
 *
 * @example
 * if (error instanceof SkillpodError && error.code === 'not-found') await store.agents.create('scribe')
 */
export class SkillpodError extends Error {
  override readonly name: string = 'SkillpodError'
  readonly code: ErrorCode

  constructor(code: ErrorCode, message: string, options?: ErrorOptions) {
    super(message, options)
    this.code = code
  }
}

export function messageOf(error: unknown): string {
  if (codeOf(error) === 'ENOSPC' || codeOf(error) === 'EDQUOT')
    return 'The disk is full. Free some space, then try again.'
  return error instanceof Error ? error.message : String(error)
}

/** The `code` of a system error (ENOENT) or of a SkillpodError. */
export function codeOf(error: unknown): string | undefined {
  return error instanceof Error && 'code' in error && typeof error.code === 'string' ? error.code : undefined
}

/** For `.catch()`: a missing file becomes undefined, and anything else stays an error. */
export function ignoreMissing(error: unknown): undefined {
  if (codeOf(error) === 'ENOENT' || codeOf(error) === 'ENOTDIR') return undefined
  throw error
}
