import type { Diagnostic } from '../../base/diagnostics.js'
import { codeOf, diagnosticOf, SkillpodError } from '../../base/errors.js'
import { lazy } from '../../base/memoize.js'
import { readDescription, updateDescription } from '../../solid/documents.js'
import { Graph, isUnparsed, type Quad } from '../../solid/rdf/graph.js'
import type { Damage } from '../../solid/rdf/record.js'
import { applyTo, type Change, combine, insertion, type Properties, setProperties } from '../../solid/rdf/triples.js'
import { TURTLE, writeTurtle } from '../../solid/rdf/turtle.js'
import { udfs } from '../../solid/rdf/vocab.js'
import type { StoreContext } from '../context.js'
import { requirePrivate } from '../credentials/privacy.js'
import { DAMAGED_COPY, describeDamage, findDamage, type Parser, salvageBytes } from '../damage.js'
import { checkLedger, disabledMark, type Ledger, stampLedger } from '../ledger.js'

/** Something wrong in the store. */
export interface Flaw extends Pick<Diagnostic, 'problem' | 'next'> {
  /** What a repair does about it. Absent if only the user can mend it, by `next`. */
  remedy?: string
  repair?(): Promise<unknown>
}

/** A document that may be damaged, as far as it can be read. */
export interface Inspection<T> {
  url: string
  graph: Graph
  value: T
  damage: Damage[]
  /** Set for a ledger that has lost entries. */
  cutOff?: Diagnostic
  /** Replaces the document, in one step, by what readers make of it and whatever `improve` then changes. */
  mend(improve?: (graph: Graph) => Change): Promise<void>
}

/** The change that writes the values which readers use in place of malformed ones. */
function safeValues(graph: Graph, damage: Damage[], isLedger = false): Change {
  const bySubject = new Map<string, Properties>()
  for (const { subject, properties, consequences } of damage)
    bySubject.set(subject, { ...bySubject.get(subject), ...properties, ...consequences })
  return combine(
    [...bySubject].map(([subject, properties]) => {
      const resource = graph.resource(subject)
      const mark = isLedger && properties[udfs('enabled')] === false ? disabledMark(resource, false) : {}
      const { delete: outdated, insert } = setProperties(resource, { ...properties, ...mark })
      const blank = resource.with(...Object.keys(properties)).filter(({ object }) => object.termType === 'BlankNode')
      return { delete: [...outdated, ...blank], insert }
    }),
  )
}

/** A document's triples as readers take them, with nothing malformed left. */
export function mendedTriples(graph: Graph, damage: Damage[], isLedger = false): Quad[] {
  return applyTo(graph.quads, safeValues(graph, damage, isLedger)).filter(({ object }) => !isUnparsed(object))
}

/** Reads a document that may be damaged. One in a newer format is still refused. */
export async function inspect<T>(
  context: StoreContext,
  url: string,
  parse: Parser<T>,
  { ledger, holdsSecrets }: { ledger?: Ledger; holdsSecrets?: boolean } = {},
): Promise<Inspection<T>> {
  const { pod } = context
  const fetched = await pod.get(url, { accept: TURTLE })
  const graph = salvageBytes(fetched?.bytes, url)
  const damage: Damage[] = []
  let cutOff: Diagnostic | undefined
  try {
    if (ledger && fetched) checkLedger(ledger, graph, url, damage)
  } catch (error) {
    if (codeOf(error) !== 'corrupt') throw error
    cutOff = diagnosticOf(error)
  }
  const mend = async (improve?: (graph: Graph) => Change): Promise<void> => {
    if (holdsSecrets) await requirePrivate(context, url + DAMAGED_COPY)
    await pod.put(url + DAMAGED_COPY, fetched?.bytes ?? '', 'text/plain')
    const safe = new Graph(mendedTriples(graph, damage, Boolean(ledger)))
    const change = improve?.(safe) ?? insertion([])
    // No writer that read the old document can hold this generation.
    const stamp = ledger ? stampLedger(ledger, safe, url, change, Date.now()) : insertion([])
    const turtle = writeTurtle(applyTo(safe.quads, combine([stamp, change])), url)
    if (!(await pod.put(url, turtle, TURTLE, { etag: fetched?.headers.get('etag') })))
      throw new SkillpodError('conflict', `${url} changed while it was being repaired. Try again.`, { subject: url })
  }
  return { url, graph, ...findDamage(graph, url, parse, damage), cutOff, mend }
}

/** Like `inspect`, for a container's description, which can only be patched. */
export async function inspectDescription<T>(
  context: StoreContext,
  container: string,
  parse: Parser<T>,
): Promise<Inspection<T>> {
  const { pod } = context
  const { graph, url } = await readDescription(pod, container)
  const mend = async (): Promise<void> => {
    await updateDescription(pod, container, (document) => {
      const change = safeValues(document.graph, findDamage(document.graph, document.url, parse).damage)
      if (change.delete.every(({ object }) => object.termType !== 'BlankNode')) return change
      throw new SkillpodError(
        'unsupported',
        `No patch can delete a blank node. Take it out of ${url} with the app that wrote it.`,
      )
    })
  }
  return { url, graph, ...findDamage(graph, url, parse), mend }
}

/** One flaw for each damaged entry. The first repair mends them all. */
export function flawsOf(
  { damage, cutOff, mend }: Inspection<unknown>,
  remedy = 'write the safest values in their place',
  improve?: (graph: Graph) => Change,
): Flaw[] {
  const repair = lazy(() => mend(improve))
  if (cutOff)
    return [{ problem: cutOff.problem, remedy: 'keep what is left of it, and a copy of the damaged file', repair }]
  return describeDamage(damage).map(({ problem }) => ({ problem, remedy, repair }))
}
