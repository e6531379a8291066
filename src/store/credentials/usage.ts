import { codeOf, isOutage, warningFrom } from '../../base/errors.js'
import type { PodClient } from '../../solid/client.js'
import { type Document, updateDocument } from '../../solid/documents.js'
import { type Change, combine } from '../../solid/rdf/triples.js'
import type { StoreContext } from '../context.js'
import { type Credential, changeCredential, credentialsIn } from '../linx/credentials.js'
import { credentialsUrl } from './records.js'
import { newUse, type Use, usageAfter, WaitingUses } from './waiting-uses.js'

/** Writes `lastUsedAt` and `failCount` in the background. Uses that come during a write share the next one. */
export class UsageLog {
  readonly #context: StoreContext
  /** A client of its own, since its writes are no change of the user's, which a host's start would wait for. */
  readonly #pod: PodClient
  readonly #waiting: WaitingUses
  /** Uses that the disk did not take. */
  readonly #inMemory = new Set<Use>()
  readonly #lastUse = new Map<string, Use>()
  #latest = 0
  #writing: Promise<void> = Promise.resolve()

  constructor(context: StoreContext) {
    this.#context = context
    this.#pod = context.pod.withNetwork(context.machine.config.network)
    this.#waiting = new WaitingUses(context)
  }

  /** Whether some uses would be lost if the process ended now. */
  get holdsUses(): boolean {
    return this.#inMemory.size > 0
  }

  used(id: string): void {
    this.#lastUse.set(id, this.#note(id, false))
  }

  failed(id: string): void {
    this.#note(id, true)
  }

  /** The credentials with this worker's latest uses, which may have come since they were read. */
  applyTo(credentials: Credential[]): Credential[] {
    return credentials.map((credential) => ({ ...credential, ...usageAfter(credential, [...this.#lastUse.values()]) }))
  }

  /** Writes what waits on this machine, from any worker. It never fails. */
  send(): Promise<void> {
    this.#writing = this.#writing.then(() => this.#write())
    return this.#writing
  }

  /** Waits for what has been noted so far. It never fails. */
  flush(): Promise<void> {
    return this.#writing
  }

  #note(id: string, hasFailed: boolean): Use {
    // Uses within one millisecond must still take turns.
    this.#latest = Math.max(Date.now(), this.#latest + 1)
    const use = newUse(id, this.#latest, hasFailed)
    try {
      this.#waiting.add(use)
    } catch {
      this.#inMemory.add(use)
    }
    void this.send()
    return use
  }

  async #write(): Promise<void> {
    const list = (): Use[] => [...this.#waiting.list(), ...this.#inMemory]
    let uses = list()
    if (uses.length === 0) return
    const plan = ({ graph }: Document): Change => {
      // Another worker may have written some of them since.
      uses = list()
      return combine(credentialsIn(graph).map((each) => changeCredential(each.resource, usageAfter(each, uses))))
    }
    try {
      await updateDocument(this.#pod, credentialsUrl(this.#pod), plan, { exclusive: true })
    } catch (error) {
      // The connection has been closed, and what waits is left to a process in the background.
      if (codeOf(error) === 'usage') return
      const ids = [...new Set(uses.map(({ id }) => id))].join(', ')
      const lead = `The use of ${ids} was not recorded${isOutage(error) ? ' yet' : ''}.`
      this.#context.machine.report.warn(warningFrom(error, 'use-not-recorded', lead))
      // What the Pod refuses would otherwise pile up.
      if (isOutage(error)) return
    }
    for (const use of uses) if (!this.#inMemory.delete(use)) this.#waiting.delete(use)
  }
}
