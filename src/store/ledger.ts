import { SkillpodError } from '../base/errors.js'
import type { PodClient } from '../solid/client.js'
import { type Document, decodeSegment, readDocument, updateDocument } from '../solid/documents.js'
import * as as from '../solid/rdf/datatypes.js'
import * as field from '../solid/rdf/field.js'
import { type Graph, type Quad, type Resource, UNPARSED } from '../solid/rdf/graph.js'
import { changeRecord, type Damage, expectType, hasFields, readRecord, type Shape } from '../solid/rdf/record.js'
import { CUT_OFF } from '../solid/rdf/salvage.js'
import type { Change, Properties } from '../solid/rdf/triples.js'
import { rdf, udfs } from '../solid/rdf/vocab.js'
import { REPAIR, salvageBytes } from './damage.js'

export const FORMAT_VERSION = 1

/**
 * A kind of document that skillpod changes in place. It states its format version, a generation for
 * compare-and-set, and its number of entries, so that a cut-off file cannot pass for a shorter one.
 */
export interface Ledger {
  type: string
  entryTypes: string[]
}

const HEADER: Shape<{ formatVersion?: number; generation?: number; entryCount?: number }> = {
  formatVersion: field.optional(udfs('formatVersion'), as.count),
  generation: field.optional(udfs('generation'), as.count),
  entryCount: field.optional(udfs('entryCount'), as.count),
}

/** Each entry has one of these. They identify one that has lost its type. */
const ENTRY_MARKS = [udfs('name'), udfs('agent'), UNPARSED]

export function entriesOf(ledger: Ledger, graph: Graph, url: string): Resource[] {
  const isEntry = (resource: Resource): boolean =>
    resource.isA(...ledger.entryTypes) || (resource.iri.startsWith(`${url}#`) && resource.has(...ENTRY_MARKS))
  return graph.resources().filter(isEntry)
}

/** What follows the `#` of an entry's IRI. It holds the entry's name, which is thus known even if its triples are damaged. */
export function fragmentOf(iri: string): string {
  return decodeSegment(iri.slice(iri.indexOf('#') + 1))
}

/** Adds to `damage` unless an entry has its type, and the name that its IRI gives it. */
export function expectEntry(resource: Resource, type: string, name: string, damage?: Damage[]): void {
  expectType(resource, [type], damage)
  expectName(resource, name, damage)
}

/** Adds to `damage` unless the resource has just this name, which is known from elsewhere. */
export function expectName(resource: Resource, name: string, damage?: Damage[]): void {
  const names = resource.texts(udfs('name'))
  if (names.length === 0 || names.some((each) => each !== name))
    damage?.push({ subject: resource.iri, properties: { [udfs('name')]: name } })
}

export function checkFormatVersion(graph: Graph, url: string): void {
  const { formatVersion = FORMAT_VERSION } = readRecord(HEADER, graph.resource(url))
  if (formatVersion > FORMAT_VERSION) {
    throw new SkillpodError(
      'unsupported',
      `${url} has format ${formatVersion}, and this skillpod knows format ${FORMAT_VERSION}. Upgrade skillpod.`,
    )
  }
}

/** Throws if the document is in a newer format, or is cut off: what it has lost may have been a restriction. */
export function checkLedger(ledger: Ledger, graph: Graph, url: string, damage?: Damage[]): void {
  checkFormatVersion(graph, url)
  const self = graph.resource(url)
  const { entryCount } = readRecord(HEADER, self, damage)
  const found = entriesOf(ledger, graph, url).length
  const isAnotherAppsAlone = found === 0 && graph.quads.length > 0 && !self.has(UNPARSED)
  const isShort = entryCount === undefined ? !hasFields(HEADER, self) && !isAnotherAppsAlone : found < entryCount
  if (isShort || self.has(CUT_OFF)) {
    throw new SkillpodError(
      'corrupt',
      `${url} is cut off: it holds ${found} of ${entryCount ?? 'an unknown number of'} entries.`,
      { subject: url, next: REPAIR },
    )
  }
}

/** The checked graph of a ledger; an empty one if it does not exist. */
export function parseLedger(ledger: Ledger, bytes: Buffer | undefined, url: string, damage?: Damage[]): Graph {
  const graph = salvageBytes(bytes, url)
  if (bytes) checkLedger(ledger, graph, url, damage)
  return graph
}

/** The change to a ledger's own description that goes with a change to its entries. */
export function stampLedger(ledger: Ledger, graph: Graph, url: string, change: Change, generation?: number): Change {
  const count = (quads: Quad[]): number =>
    quads.filter(({ predicate, object }) => predicate.value === rdf('type') && ledger.entryTypes.includes(object.value))
      .length
  const entryCount = count(graph.quads) - count(change.delete) + count(change.insert)
  const header = { formatVersion: FORMAT_VERSION, entryCount, generation }
  return changeRecord(HEADER, graph.resource(url), header, ledger.type)
}

/**
 * A compare-and-set, planned again after each lost race. See `updateDocument`. Changes that are too many for one
 * patch take several, so each of them must make sense alone. Returns the ledger as it then stands.
 */
export async function updateLedger(
  pod: PodClient,
  url: string,
  ledger: Ledger,
  plan: (graph: Graph) => Change[] | Promise<Change[]>,
  from?: Document,
): Promise<Document> {
  const checkedPlan = ({ graph, exists }: Document): Change[] | Promise<Change[]> => {
    if (exists) checkLedger(ledger, graph, url)
    return plan(graph)
  }
  const stamp = ({ graph }: Document, change: Change): Change => stampLedger(ledger, graph, url, change)
  let result = from ?? (await readDocument(pod, url))
  const onResult = (document: Document): void => {
    result = document
  }
  await updateDocument(pod, url, checkedPlan, { counted: true, from: result, stamp, onResult })
  return result
}

const DISABLED_AT = udfs('disabledAt')

/**
 * Says that an entry is disabled on purpose. Servers that patch with rdflib stored the first release's `true` as
 * `false`, and this is how `doctor` tells the two apart.
 */
export function disabledMark(resource: Resource, enabled: boolean): Properties {
  if (enabled) return { [DISABLED_AT]: undefined }
  return hasDisabledMark(resource) ? {} : { [DISABLED_AT]: new Date() }
}

export function hasDisabledMark(resource: Resource): boolean {
  return resource.has(DISABLED_AT)
}
