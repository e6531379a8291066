// When this machine's cache may stand in for the Pod.
import type { Diagnostic } from '../base/diagnostics.js'
import type { Machine } from '../base/machine.js'
import { ageOf } from '../base/time.js'

/** How long a silent Pod is waited for, if the cache can stand in for it. */
export const PATIENCE_SECONDS = {
  usual: 10,
  /** The machine lacks what a host starts from, or is fetching that after a change. */
  atStart: 5,
  /** It did not answer last time either. */
  inOutage: 2,
}

const DAY_MS = 86_400_000

/** The time in milliseconds up to which an answer of the Pod may stand in for it. */
export function usableUntil({ config: { cache } }: Machine, asOf: Date): number {
  return cache.offlineDays > 0 ? asOf.getTime() + cache.offlineDays * DAY_MS : 0
}

export function isRecentEnough(machine: Machine, asOf: Date): boolean {
  return Date.now() <= usableUntil(machine, asOf)
}

export function describeAge(asOf: Date): string {
  return `This is the Pod as of ${asOf.toISOString()}, ${ageOf(asOf)} ago, from this machine's cache.`
}

export function outageWarning(asOf: Date, cause: Diagnostic): Diagnostic {
  return { code: 'offline', subject: cause.subject, problem: `${describeAge(asOf)} ${cause.problem}` }
}
