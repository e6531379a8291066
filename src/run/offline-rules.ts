// When this machine's cache may stand in for the Pod.
import type { Diagnostic } from '../base/diagnostics.js'
import type { Machine } from '../base/machine.js'
import { ageOf } from '../base/time.js'

/** How long a silent Pod is waited for, if the cache can stand in for it. */
export const PATIENCE_SECONDS = {
  usual: 10,
  /** A host is starting, and the cache lacks a skill, or a change that the user has made here. */
  atStart: 5,
  /** The same, and the Pod did not answer last time. */
  atStartInOutage: 0.5,
  /** It did not answer last time either. */
  inOutage: 2,
}

const DAY_MS = 86_400_000

export function isRecentEnough({ config }: Machine, asOf: Date): boolean {
  return config.cache.offlineDays > 0 && Date.now() - asOf.getTime() <= config.cache.offlineDays * DAY_MS
}

export function describeAge(asOf: Date): string {
  return `This is the Pod as of ${asOf.toISOString()}, ${ageOf(asOf)} ago, from this machine's cache.`
}

export function outageWarning(asOf: Date, cause: Diagnostic): Diagnostic {
  return { code: 'offline', subject: cause.subject, problem: `${describeAge(asOf)} ${cause.problem}` }
}
