import * as as from '../../solid/rdf/datatypes.js'
import * as field from '../../solid/rdf/field.js'
import { type RecordOf, readRecord, writeRecord } from '../../solid/rdf/record.js'
import { triples } from '../../solid/rdf/triples.js'
import { TURTLE, writeTurtle } from '../../solid/rdf/turtle.js'
import { dct, udfs } from '../../solid/rdf/vocab.js'
import type { StoreContext } from '../context.js'
import { salvageDocument } from '../damage.js'
import { revisionIn } from '../layout.js'
import type { CatalogEntry } from './catalog-entry.js'
import { REVISION_LINK } from './summary.js'

/** Which revision was made current again, and when. It is only a hint for rebuilding the catalog. */
const HEAD = {
  revision: field.optional(udfs('currentRevision'), REVISION_LINK),
  modified: field.optional(dct('modified'), as.time),
}

export async function readHead({ pod, layout }: StoreContext, name: string): Promise<RecordOf<typeof HEAD>> {
  const { graph, url } = await salvageDocument(pod, layout.head(name))
  const { revision, modified } = readRecord(HEAD, graph.resource(url))
  return { revision: revisionIn(revision), modified }
}

export async function writeHead(
  { pod, layout }: StoreContext,
  name: string,
  { revision, modified }: CatalogEntry,
): Promise<void> {
  const url = layout.head(name)
  const head = writeRecord(HEAD, { revision: layout.revision(name, revision), modified })
  await pod.put(url, writeTurtle(triples(url, head), url), TURTLE)
}
