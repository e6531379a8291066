import type { Diagnostic } from '../base/diagnostics.js'
import { diagnosticOf, isOutage } from '../base/errors.js'
import { answerWithin } from '../base/patience.js'
import { hasWrittenSince } from '../store/own-writes.js'
import type { KnownSkills } from './last-known.js'
import { isRecentEnough, outageWarning, PATIENCE_SECONDS } from './offline-rules.js'
import type { Context } from './worker.js'

/** A load this soon after the Pod was last asked does not ask again, so it costs one request. */
const RECENT_MS = 1000

/** How well a run knows what its agent has: when the Pod last said so, and whether it is answering. */
export class Verification {
  readonly #context: Context
  /** Undefined once the Pod has refused to say. */
  #at: Date | undefined
  /** How many changes the worker knew of by then. */
  #changeCount: number
  #isFromCache: boolean
  #outage: Diagnostic | undefined

  constructor(context: Context, { asOf, outage }: KnownSkills) {
    this.#context = context
    this.#at = asOf ?? new Date()
    this.#changeCount = context.worker.changeCount
    this.#isFromCache = asOf !== undefined
    if (outage) this.#noteOutage(this.#at, outage)
  }

  /** The run began with the cache's skills, and the Pod has not confirmed them yet. */
  get isFromCache(): boolean {
    return this.#isFromCache
  }

  /** Why the Pod did not answer last time, if it did not. */
  get outage(): Diagnostic | undefined {
    return this.#outage
  }

  /** Whether the Pod may have changed since it last said what the agent has. */
  get isBehind(): boolean {
    const { changeCount, isLongLived } = this.#context.worker
    if (!this.#at || this.#isFromCache || this.#outage || changeCount !== this.#changeCount) return true
    if (isLongLived) return false
    return Date.now() - this.#at.getTime() >= RECENT_MS || hasWrittenSince(this.#context.machine, this.#at)
  }

  /** Runs a read of the agent's skills, and notes how it went. */
  async track<T>(read: () => Promise<T>): Promise<T> {
    const { changeCount } = this.#context.worker
    const value = await read().catch((error: unknown) => {
      if (!isOutage(error)) this.#at = undefined
      throw error
    })
    this.#at = new Date()
    this.#changeCount = changeCount
    this.#isFromCache = false
    this.#outage = undefined
    return value
  }

  /** Waits for a check with the Pod. A Pod that is down has revoked nothing, so then what the run knows will do. */
  async tolerateOutage(check: Promise<void>): Promise<void> {
    await answerWithin(this.#outage ? PATIENCE_SECONDS.inOutage : PATIENCE_SECONDS.usual, check).catch(
      (error: unknown) => {
        const at = this.#at
        if (!isOutage(error) || !at || !isRecentEnough(this.#context.machine, at)) return check
        return this.#noteOutage(at, diagnosticOf(error))
      },
    )
  }

  /** Runs work that a host waits for, and that can do without what this machine lacks. */
  impatiently<T>(work: () => Promise<T>): Promise<T> {
    return this.#context.pod.impatiently(PATIENCE_SECONDS[this.#outage ? 'inOutage' : 'atStart'], work)
  }

  #noteOutage(asOf: Date, cause: Diagnostic): void {
    if (!this.#outage) this.#context.machine.report.warn(outageWarning(asOf, cause))
    this.#outage = cause
  }
}
