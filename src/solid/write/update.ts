import { SkillpodError } from '../../base/errors.js'
import type { Document } from '../documents.js'
import { Graph, type Quad } from '../rdf/graph.js'
import { applyTo, type Change, combine, deletion, insertion, isEmpty } from '../rdf/triples.js'
import { CHECK_SERVER } from '../refusals.js'
import { nextBatch, sizeBelow } from './batches.js'
import { holdsClaim, isAbsent, newClaim } from './claims.js'
import { notReflected, sameMeaning } from './compare.js'
import { Conflicts } from './conflicts.js'
import { generationOf, nextGeneration } from './generation.js'
import { type Outcome, sendChange, sendN3Patch, sendWhole, type Target } from './send.js'

/**
 * Says what to change in a document. One change is applied whole or not at all. A list may take several patches,
 * in order, so each change in it must make sense without those that follow.
 */
export type Plan = (document: Document) => Change | Change[] | Promise<Change | Change[]>

export interface UpdateOptions {
  /**
   * Count writes in a `udfs:generation` triple that each patch deletes, which makes the whole document
   * one compare-and-set. Without it, only the triples that a change deletes are compared.
   */
  counted?: boolean
  /** Make a change that adds values, such as a creation, a compare-and-set against other exclusive writers. */
  exclusive?: boolean
  /** A further change that goes with each patch, such as a new count of the document's entries. */
  stamp?(document: Document, change: Change): Change
  /** Replace the document instead of patching it. */
  whole?: boolean
  /** A copy that was just read or written, to save the first request. */
  from?: Document
  /** It is given the document as the update leaves it, which costs no request. */
  onResult?(document: Document): void
}

export function toChanges(planned: Change | Change[]): Change[] {
  return [planned].flat().filter((change) => !isEmpty(change))
}

const isSameProperty = (a: Quad, b: Quad): boolean => a.subject.equals(b.subject) && a.predicate.equals(b.predicate)

/** Such a change is a compare-and-set by itself, on the values that it replaces. */
function onlyReplaces(change: Change): boolean {
  return change.insert.every((quad) => change.delete.some((old) => isSameProperty(old, quad)))
}

function storedWrongly(url: string, { subject, predicate }: Quad): SkillpodError {
  return new SkillpodError(
    'corrupt',
    `The server accepted a change to ${url}, but stored it wrongly: <${predicate.value}> of <${subject.value}> does not read back as it was written.`,
    { subject: url, next: CHECK_SERVER },
  )
}

/** One call of `updateDocument`, from its first read to its last patch. */
class Update {
  readonly #target: Target
  readonly #plan: Plan
  readonly #options: UpdateOptions
  readonly #conflicts: Conflicts
  #document: Document
  /** What is still to write. Undefined when the document has changed, and the plan must be made again. */
  #pending: Change[] | undefined
  #claim: Quad[] = []
  #serverTakesClaims = true
  /** What was found in place of the last write, if that did not read back. */
  #foundInstead: Quad[] | undefined

  constructor(target: Target, plan: Plan, options: UpdateOptions, document: Document) {
    this.#target = target
    this.#plan = plan
    this.#options = options
    this.#conflicts = new Conflicts(target.url)
    this.#document = document
  }

  /** Each turn writes some changes, lowers the size of a patch, places a claim or counts a conflict. So it ends. */
  async run(): Promise<boolean> {
    let hasWritten = false
    try {
      for (;;) {
        const isNewPlan = !this.#pending
        this.#pending ??= toChanges(await this.#plan(this.#document))
        if (this.#pending.length === 0) break
        if (isNewPlan && this.#needsClaim(this.#pending)) await this.#placeClaim()
        else if (await this.#writeBatch(this.#pending)) hasWritten = true
      }
    } finally {
      await this.#withdrawClaim()
    }
    this.#options.onResult?.(this.#document)
    return hasWritten
  }

  #needsClaim(changes: Change[]): boolean {
    const { counted, exclusive } = this.#options
    const { pod, isDescription } = this.#target
    const document = this.#document
    const cannotLose = counted
      ? nextGeneration(document).delete.length === 0
      : exclusive && !changes.every(onlyReplaces)
    // Node Solid Server looks at If-None-Match before it takes its lock, and so lets two creations through.
    const createsAtomically = isAbsent(document) && !isDescription && pod.server.isCommunityServer
    return Boolean(cannotLose) && !createsAtomically && this.#serverTakesClaims && !holdsClaim(document, this.#claim)
  }

  /** Then the document is replaced instead. That respells it, so that the next patch is safe. */
  get #patchMayDamage(): boolean {
    const { pod, isDescription } = this.#target
    const { misleadsRdflib, isReplaceable } = this.#document
    if (!misleadsRdflib || isDescription) return false
    // Pivot passes for the Community Solid Server until it has served a document that it patched.
    const mayBePivot = pod.server.isCommunityServer && isReplaceable === true
    return pod.server.patchesWithRdflib || this.#conflicts.isUnexplained || mayBePivot
  }

  async #placeClaim(): Promise<void> {
    this.#claim = newClaim(this.#target.url)
    const claim = insertion(this.#claim)
    const { result } = await (this.#patchMayDamage
      ? sendWhole(this.#target, this.#document, claim)
      : sendN3Patch(this.#target, claim))
    if (result === 'not-offered') {
      this.#serverTakesClaims = false
      return
    }
    const changed = await this.#readAgain()
    // A rival's write takes every claim with it, and counts as a race lost.
    if (!holdsClaim(this.#document, this.#claim)) this.#conflicts.count({ changed })
  }

  /** A document with nothing else keeps the claim, since an empty one would pass for one that was cut off. */
  async #withdrawClaim(): Promise<void> {
    if (!this.#document.exists || !holdsClaim(this.#document, this.#claim)) return
    // A claim that stays does no harm, and must not hide the outcome of the update.
    await sendN3Patch(this.#target, deletion(this.#claim)).catch(() => undefined)
  }

  /** Returns whether the document had changed. */
  async #readAgain(): Promise<boolean> {
    const all = ({ graph, claims = [] }: Document): Quad[] => [...graph.quads, ...claims]
    const before = this.#document
    this.#document = await this.#target.read()
    this.#pending = undefined
    return before.exists !== this.#document.exists || !sameMeaning(all(before), all(this.#document))
  }

  /** Returns whether it was written. */
  async #writeBatch(pending: Change[]): Promise<boolean> {
    const { server } = this.#target.pod
    const { count, bytes } = nextBatch(pending, server.patchBytes)
    const change = this.#withBookkeeping(combine(pending.slice(0, count)))
    const outcome = await this.#send(change, count > 1)
    if (outcome.result === 'written') {
      this.#pending = pending.slice(count)
      await this.#afterWrite(change)
    } else if (outcome.result === 'conflict') {
      await this.#conflicts.wait()
      this.#conflicts.count({ changed: await this.#readAgain() })
    } else if (outcome.result === 'too-large' && count > 1) {
      server.patchBytes = Math.min(server.patchBytes, sizeBelow(bytes))
    } else if ('error' in outcome) throw outcome.error
    return outcome.result === 'written'
  }

  #withBookkeeping(change: Change): Change {
    const { counted, exclusive, stamp } = this.#options
    const document = this.#document
    return combine([
      ...(counted || exclusive ? [deletion(document.claims ?? [])] : []),
      ...(counted ? [nextGeneration(document)] : []),
      ...(stamp ? [stamp(document, change)] : []),
      change,
    ])
  }

  async #send(change: Change, isDivisible: boolean): Promise<Outcome> {
    const [target, document] = [this.#target, this.#document]
    if (target.isDescription) return sendChange(target, document, change)
    if (this.#options.whole || this.#patchMayDamage) return sendWhole(target, document, change)
    const outcome = await sendChange(target, document, change)
    // A server may take a larger document than it takes a patch.
    const mayFitWhole = outcome.result === 'too-large' && !isDivisible && !isAbsent(document)
    return mayFitWhole ? sendWhole(target, document, change) : outcome
  }

  async #afterWrite(change: Change): Promise<void> {
    const { pod, url } = this.#target
    this.#claim = []
    this.#document = { url, exists: true, graph: new Graph(applyTo(this.#document.graph.quads, change)) }
    if (!pod.server.isCommunityServer) await this.#readBack(change)
  }

  /** Checks that the server stored what it was sent. */
  async #readBack(change: Change): Promise<void> {
    const { counted, exclusive } = this.#options
    const expected = this.#document
    const stored = await this.#target.read()
    this.#document = stored
    if (counted && generationOf(stored) > generationOf(expected)) {
      // A rival has written since, so a difference would prove nothing.
      if (this.#pending?.length) this.#planAgain()
      return
    }
    // In a counted document nothing else has changed, so the triples that the patch did not name are checked too.
    const wrong = notReflected(counted ? { ...change, insert: expected.graph.quads } : change, stored.graph)
    const [example] = wrong
    if (!example) return
    const rest = ({ graph }: Document): Quad[] =>
      graph.quads.filter((quad) => !wrong.some((other) => isSameProperty(quad, other)))
    // An exclusive plan would refuse to run twice. Changes elsewhere in the document show that a rival has written.
    if (exclusive && !counted && !sameMeaning(rest(expected), rest(stored))) return
    // Otherwise a rival may have replaced the values. The server is at fault if it gives the same wrong ones twice.
    const found = wrong.flatMap(({ subject, predicate }) => stored.graph.resource(subject.value).with(predicate.value))
    if (counted || exclusive || (this.#foundInstead && sameMeaning(this.#foundInstead, found)))
      throw storedWrongly(this.#target.url, example)
    this.#foundInstead = found
    this.#planAgain()
  }

  #planAgain(): void {
    this.#pending = undefined
    this.#conflicts.count({ changed: true })
  }
}

/** See `updateDocument`. */
export async function update(target: Target, plan: Plan, options: UpdateOptions = {}): Promise<boolean> {
  return new Update(target, plan, options, options.from ?? (await target.read())).run()
}
