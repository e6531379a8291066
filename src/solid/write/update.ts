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
export async function update(target: Target, plan: Plan, options: UpdateOptions = {}): Promise<boolean> {
  const { url, isDescription } = target
  const { server } = target.pod
  const { counted, exclusive, stamp, whole } = options
  const conflicts = new Conflicts(url)
  let document = options.from ?? (await target.read())
  /** What is still to write. Undefined when the document has changed, and the plan must be made again. */
  let pending: Change[] | undefined
  let claim: Quad[] = []
  let serverTakesClaims = true
  /** What was found in place of the last write, if that did not read back. */
  let foundInstead: Quad[] | undefined
  let hasWritten = false

  try {
    // Each turn writes some changes, lowers the size of a patch, places a claim or counts a conflict. So it ends.
    for (;;) {
      const isNewPlan = !pending
      pending ??= toChanges(await plan(document))
      if (pending.length === 0) break
      if (isNewPlan && needsClaim(pending)) await placeClaim()
      else await writeBatch(pending)
    }
  } finally {
    await withdrawClaim()
  }
  options.onResult?.(document)
  return hasWritten

  function needsClaim(changes: Change[]): boolean {
    const cannotLose = counted
      ? nextGeneration(document).delete.length === 0
      : exclusive && !changes.every(onlyReplaces)
    // Node Solid Server looks at If-None-Match before it takes its lock, and so lets two creations through.
    const createsAtomically = isAbsent(document) && !isDescription && server.isCommunityServer
    return Boolean(cannotLose) && !createsAtomically && serverTakesClaims && !holdsClaim(document, claim)
  }

  /** Then the document is replaced instead. That respells it, so that the next patch is safe. */
  function patchMayDamage(): boolean {
    const { misleadsRdflib, isReplaceable } = document
    if (!misleadsRdflib || isDescription) return false
    // Pivot passes for the Community Solid Server until it has served a document that it patched.
    const mayBePivot = server.isCommunityServer && isReplaceable === true
    return server.patchesWithRdflib || conflicts.isUnexplained || mayBePivot
  }

  async function placeClaim(): Promise<void> {
    claim = newClaim(url)
    const change = insertion(claim)
    const { result } = await (patchMayDamage() ? sendWhole(target, document, change) : sendN3Patch(target, change))
    if (result === 'not-offered') {
      serverTakesClaims = false
      return
    }
    const changed = await readAgain()
    // A rival's write takes every claim with it, and counts as a race lost.
    if (!holdsClaim(document, claim)) conflicts.count({ changed })
  }

  /** A document with nothing else keeps the claim, since an empty one would pass for one that was cut off. */
  async function withdrawClaim(): Promise<void> {
    if (!document.exists || !holdsClaim(document, claim)) return
    // A claim that stays does no harm, and must not hide the outcome of the update.
    await sendN3Patch(target, deletion(claim)).catch(() => undefined)
  }

  /** Returns whether the document had changed. */
  async function readAgain(): Promise<boolean> {
    const all = ({ graph, claims = [] }: Document): Quad[] => [...graph.quads, ...claims]
    const before = document
    document = await target.read()
    pending = undefined
    return before.exists !== document.exists || !sameMeaning(all(before), all(document))
  }

  async function writeBatch(changes: Change[]): Promise<void> {
    const { count, bytes } = nextBatch(changes, server.patchBytes)
    const change = withBookkeeping(combine(changes.slice(0, count)))
    const outcome = await send(change, count > 1)
    if (outcome.result === 'written') {
      pending = changes.slice(count)
      await afterWrite(change)
    } else if (outcome.result === 'conflict') {
      await conflicts.wait()
      conflicts.count({ changed: await readAgain() })
    } else if (outcome.result === 'too-large' && count > 1) {
      server.patchBytes = Math.min(server.patchBytes, sizeBelow(bytes))
    } else if ('error' in outcome) throw outcome.error
  }

  function withBookkeeping(change: Change): Change {
    return combine([
      ...(counted || exclusive ? [deletion(document.claims ?? [])] : []),
      ...(counted ? [nextGeneration(document)] : []),
      ...(stamp ? [stamp(document, change)] : []),
      change,
    ])
  }

  async function send(change: Change, isDivisible: boolean): Promise<Outcome> {
    if (isDescription) return sendChange(target, document, change)
    if (whole || patchMayDamage()) return sendWhole(target, document, change)
    const outcome = await sendChange(target, document, change)
    // A server may take a larger document than it takes a patch.
    const mayFitWhole = outcome.result === 'too-large' && !isDivisible && !isAbsent(document)
    return mayFitWhole ? sendWhole(target, document, change) : outcome
  }

  async function afterWrite(change: Change): Promise<void> {
    hasWritten = true
    claim = []
    document = { url, exists: true, graph: new Graph(applyTo(document.graph.quads, change)) }
    if (!server.isCommunityServer) await readBack(change)
  }

  /** Checks that the server stored what it was sent. */
  async function readBack(change: Change): Promise<void> {
    const expected = document
    const stored = await target.read()
    document = stored
    if (counted && generationOf(stored) > generationOf(expected)) {
      // A rival has written since, so a difference would prove nothing.
      if (pending?.length) planAgain()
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
    if (counted || exclusive || (foundInstead && sameMeaning(foundInstead, found))) throw storedWrongly(url, example)
    foundInstead = found
    planAgain()
  }

  function planAgain(): void {
    pending = undefined
    conflicts.count({ changed: true })
  }
}
