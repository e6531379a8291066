import { type Diagnostic, explain, type NextStep, type Wording } from './diagnostics.js'

/** Why an operation failed, in terms that every face can map to its own protocol. */
export type ErrorCode =
  'usage' | 'invalid' | 'not-found' | 'conflict' | 'denied' | 'limit' | 'unreachable' | 'corrupt' | 'unsupported'

export interface SkillpodErrorOptions extends ErrorOptions {
  subject?: string
  next?: NextStep
}

/**
 * A failure that the user can act on. `message` gives the problem and the next step in one text.
 *
 * @example
 * if (error instanceof SkillpodError && error.code === 'not-found') await store.agents.create('scribe')
 */
export class SkillpodError extends Error implements Diagnostic<ErrorCode> {
  override readonly name: string = 'SkillpodError'
  readonly code: ErrorCode
  readonly problem: string
  readonly subject?: string
  readonly next?: NextStep

  constructor(code: ErrorCode, problem: string, options: SkillpodErrorOptions = {}) {
    super(explain({ problem, next: options.next }), options)
    this.code = code
    this.problem = problem
    this.subject = options.subject
    this.next = options.next
  }
}

/** Something kept a request from its server: a wrong certificate, a proxy, a locked keychain. Trying again will not help. */
export class BlockedError extends SkillpodError {}

/** Whether the Pod gave no answer. A refusal is an answer. */
export function isOutage(error: unknown): boolean {
  return codeOf(error) === 'unreachable' || error instanceof BlockedError
}

/** Whether the Pod has answered that something is not there, or not for this login. */
export function isRefusal(error: unknown): boolean {
  return ['not-found', 'denied'].includes(codeOf(error) ?? '') && !isOutage(error)
}

/** Anything that was thrown, as data. */
export function diagnosticOf(error: unknown): Diagnostic {
  if (error instanceof SkillpodError) {
    const { code, problem, subject, next } = error
    return { code, problem, subject, next }
  }
  if (codeOf(error) === 'ENOSPC' || codeOf(error) === 'EDQUOT')
    return { code: 'limit', problem: 'The disk is full. Free some space, then try again.' }
  return { code: 'internal', problem: error instanceof Error ? error.message : String(error) }
}

/** A warning for an error that does not stop the work. `lead` says what the error cost. */
export function warningFrom(error: unknown, code: string, lead: string, subject?: string): Diagnostic {
  const cause = diagnosticOf(error)
  return { code, problem: `${lead} ${cause.problem}`, subject: subject ?? cause.subject, next: cause.next }
}

export function messageOf(error: unknown, wording?: Wording): string {
  return explain(diagnosticOf(error), wording)
}

/** The `code` of a system error (ENOENT) or of a SkillpodError. */
export function codeOf(error: unknown): string | undefined {
  return error instanceof Error && 'code' in error && typeof error.code === 'string' ? error.code : undefined
}

/** For `.catch()`: an error with one of these codes becomes undefined, and any other stays an error. */
export function ignoring(...codes: string[]): (error: unknown) => undefined {
  return (error) => {
    if (!codes.includes(codeOf(error) ?? '')) throw error
  }
}

export const ignoreMissing = ignoring('ENOENT', 'ENOTDIR')
