import type { Document } from '../../pod/documents.js'
import type { Graph, Resource } from '../../rdf/graph.js'
import { type Change, combine, deletion, iri, setProperties } from '../../rdf/triples.js'
import { dct, rdf, udfs } from '../../rdf/vocab.js'
import { normalizeName } from '../../skill/name.js'
import type { Provenance } from '../../sources/types.js'
import type { StoreContext } from '../context.js'
import { type Layout, revisionIn } from '../layout.js'
import { type Ledger, updateLedger } from '../ledger.js'
import {
  provenanceProperties,
  type RevisionSummary,
  readProvenance,
  readSummary,
  summaryProperties,
} from './summary.js'

/** A skill as the catalog has it. */
export interface CatalogEntry extends RevisionSummary {
  created: string
  modified: string
  /** Where `rollback` goes. */
  previousRevision?: string
  provenance?: Provenance
  /** The revision that the source gave. It differs from `revision` once the skill is edited. */
  sourceRevision?: string
  /** The commit happened, but the copies that follow it may not be written yet. */
  unsettled?: boolean
}

export const PACKAGE = udfs('SkillPackage')
/** Stands for a removed skill until its assignments are gone, so that they cannot come back into effect. */
export const REMOVAL = udfs('SkillRemoval')

export const CATALOG: Ledger = { type: udfs('SkillCatalog'), entryTypes: [PACKAGE, REMOVAL] }

export function readEntry(resource: Resource): CatalogEntry | undefined {
  const revision = revisionIn(resource.text(udfs('currentRevision')))
  const name = resource.text(udfs('name'))
  // The name becomes a folder on this machine, so one that another app wrote must be fit for that.
  if (!resource.isA(PACKAGE) || !revision || !name || normalizeName(name) !== name) return undefined
  return {
    ...readSummary(resource, revision),
    created: resource.text(dct('created')) ?? '',
    modified: resource.text(dct('modified')) ?? '',
    previousRevision: revisionIn(resource.text(udfs('previousRevision'))),
    provenance: readProvenance(resource),
    sourceRevision: revisionIn(resource.text(udfs('sourceRevision'))) ?? revision,
    unsettled: resource.boolean(udfs('unsettled')),
  }
}

/** The catalog as a writer sees it: entries by name, and the changes that set them. */
export class CatalogDraft {
  readonly graph: Graph
  readonly #layout: Layout

  constructor(graph: Graph, layout: Layout) {
    this.graph = graph
    this.#layout = layout
  }

  get(name: string): CatalogEntry | undefined {
    return readEntry(this.#resource(name))
  }

  isBeingRemoved(name: string): boolean {
    return this.#resource(name).isA(REMOVAL)
  }

  set(entry: CatalogEntry): Change {
    return this.#write(entry.meta.name, PACKAGE, entry)
  }

  beginRemoval(name: string): Change {
    return this.#write(name, REMOVAL)
  }

  endRemoval(name: string): Change {
    return this.#write(name)
  }

  #resource(name: string): Resource {
    return this.graph.resource(this.#layout.skill(name))
  }

  #write(name: string, type?: string, entry?: CatalogEntry): Change {
    const resource = this.#resource(name)
    const revisionLink = (id?: string) => (id ? iri(this.#layout.revision(name, id)) : undefined)
    const editedFrom = entry?.provenance && entry.sourceRevision !== entry.revision ? entry.sourceRevision : undefined
    const oldTypes = resource
      .with(rdf('type'))
      .filter(({ object }) => object.value !== type && CATALOG.entryTypes.includes(object.value))
    const change = setProperties(resource, {
      [rdf('type')]: type && iri(type),
      ...summaryProperties(entry),
      [udfs('name')]: type && name,
      [udfs('currentRevision')]: revisionLink(entry?.revision),
      [udfs('previousRevision')]: revisionLink(entry?.previousRevision),
      [dct('created')]: entry && new Date(entry.created),
      [dct('modified')]: entry && new Date(entry.modified),
      ...provenanceProperties(entry?.provenance),
      [udfs('sourceRevision')]: revisionLink(editedFrom),
      [udfs('unsettled')]: entry?.unsettled || undefined,
    })
    return combine([deletion(oldTypes), change])
  }
}

export function updateCatalog(
  { pod, layout }: StoreContext,
  plan: (catalog: CatalogDraft) => Change[] | Promise<Change[]>,
  from?: Document,
): Promise<boolean> {
  return updateLedger(
    pod,
    layout.catalog,
    CATALOG,
    async (graph) => combine(await plan(new CatalogDraft(graph, layout))),
    from,
  )
}
