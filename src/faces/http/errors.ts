import type { Context } from 'hono'
import type { ContentfulStatusCode } from 'hono/utils/http-status'
import type { NextStep } from '../../base/diagnostics.js'
import { diagnosticOf, type ErrorCode, messageOf, SkillpodError } from '../../base/errors.js'

export interface Failure {
  code: ErrorCode | 'internal'
  /** The problem and the next step, in words. */
  message: string
  subject?: string
  next?: NextStep
}

const STATUS: Record<Failure['code'], ContentfulStatusCode> = {
  usage: 400,
  invalid: 400,
  denied: 403,
  'not-found': 404,
  conflict: 409,
  limit: 413,
  unsupported: 422,
  internal: 500,
  corrupt: 502,
  unreachable: 503,
}

/** A failure whose status is not the usual one for its code. */
export class HttpError extends SkillpodError {
  readonly status: ContentfulStatusCode

  constructor(status: ContentfulStatusCode, code: ErrorCode, message: string) {
    super(code, message)
    this.status = status
  }
}

export function describeFailure(error: unknown): Failure {
  const { code, subject, next } = diagnosticOf(error)
  return { code: code as Failure['code'], message: messageOf(error), subject, next }
}

export function statusOf(error: unknown): ContentfulStatusCode {
  return error instanceof HttpError ? error.status : STATUS[describeFailure(error).code]
}

export function answerError(error: Error, c: Context): Response {
  const status = statusOf(error)
  return c.json({ error: describeFailure(error) }, status, status === 401 ? { 'www-authenticate': 'Bearer' } : {})
}

export function answerNoRoute(c: Context): Response {
  return answerError(new SkillpodError('not-found', `There is no route ${c.req.method} ${c.req.path}.`), c)
}
