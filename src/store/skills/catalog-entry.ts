import { SkillpodError } from '../../base/errors.js'
import { normalizeName } from '../../skill/name.js'
import type { Neighbour } from '../../skill/needs/types.js'
import type { Provenance } from '../../skill/sources/types.js'
import type { Document } from '../../solid/documents.js'
import * as as from '../../solid/rdf/datatypes.js'
import * as field from '../../solid/rdf/field.js'
import { type Graph, type Quad, type Resource, UNPARSED } from '../../solid/rdf/graph.js'
import {
  changeRecord,
  type Damage,
  expectType,
  hasFields,
  readRecord,
  type Shape,
  writeRecord,
} from '../../solid/rdf/record.js'
import { type Change, combine, deletion, dropTypes, iri, setProperties } from '../../solid/rdf/triples.js'
import { dct, rdf, udfs } from '../../solid/rdf/vocab.js'
import type { StoreContext } from '../context.js'
import { REPAIR, salvageDocument } from '../damage.js'
import { type Layout, revisionIn } from '../layout.js'
import { checkLedger, entriesOf, expectEntry, fragmentOf, type Ledger, updateLedger } from '../ledger.js'
import {
  PROVENANCE,
  REVISION_LINK,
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
  /** @internal The revision that was current until a rollback, which `gc` keeps. */
  rolledBackFrom?: string
  /** @internal The commit happened, but the copies that follow it may not be written yet. */
  unsettled?: boolean
}

const PACKAGE = udfs('SkillPackage')
/** Stands for a removed skill until its assignments are gone, so that they cannot come back into effect. */
const REMOVAL = udfs('SkillRemoval')

/** Skills that are shared together. It is kept here so that a writer sees, at no cost, whether a skill is shared. */
const COLLECTION = udfs('SkillCollection')

export const CATALOG: Ledger = { type: udfs('SkillCatalog'), entryTypes: [PACKAGE, REMOVAL, COLLECTION] }

const COLLECTION_PREFIX = 'collection/'

/** The fields that an entry has beside its revision's summary. Revisions are links here, and ids in a `CatalogEntry`. */
const STATE: Shape<Omit<CatalogEntry, keyof RevisionSummary | 'provenance'> & { revision: string }> = {
  revision: field.required(udfs('currentRevision'), REVISION_LINK, ''),
  previousRevision: field.optional(udfs('previousRevision'), REVISION_LINK),
  sourceRevision: field.optional(udfs('sourceRevision'), REVISION_LINK),
  rolledBackFrom: field.optional(udfs('rolledBackFrom'), REVISION_LINK),
  created: field.required(dct('created'), as.time, ''),
  modified: field.required(dct('modified'), as.time, ''),
  unsettled: field.optional(udfs('unsettled'), as.boolean),
}

const MEMBERS: Shape<{ name?: string; skills: string[] }> = {
  name: field.optional(udfs('name'), as.text),
  skills: field.set(dct('hasPart'), as.matching(/#./, as.link)),
}

/** A name becomes a folder, in the Pod or on this machine, so one that another app wrote must be fit for that. */
const isUsableName = (name: string): boolean => name !== '' && normalizeName(name) === name

/** What an entry is, also when its type is damaged. */
function typeOf(resource: Resource): string | undefined {
  if (fragmentOf(resource.iri).startsWith(COLLECTION_PREFIX)) return COLLECTION
  if (resource.isA(PACKAGE)) return PACKAGE
  if (resource.isA(REMOVAL)) return REMOVAL
  if (!resource.has(udfs('name'), UNPARSED)) return undefined
  return hasFields(STATE, resource) || resource.has(UNPARSED) ? PACKAGE : REMOVAL
}

/** Whatever can be read of an entry. It must not be used if it added to `damage`. */
export function salvageEntry(resource: Resource, damage: Damage[]): CatalogEntry {
  const name = fragmentOf(resource.iri)
  expectEntry(resource, PACKAGE, name, damage)
  if (!isUsableName(name)) damage.push({ subject: resource.iri, properties: { [udfs('name')]: name } })
  const state = readRecord(STATE, resource, damage)
  const revision = revisionIn(state.revision) ?? ''
  // Adding properties after a spread would take a fifth of the time that reading a catalog does.
  return Object.assign(readSummary(resource, revision, damage), {
    created: state.created,
    modified: state.modified,
    previousRevision: revisionIn(state.previousRevision),
    provenance: readProvenance(resource, damage),
    sourceRevision: revisionIn(state.sourceRevision) ?? revision,
    rolledBackFrom: revisionIn(state.rolledBackFrom),
    // Only `true` is ever written, but some servers stored the first release's as `false`.
    unsettled: state.unsettled === undefined ? undefined : true,
  })
}

function readEntry(resource: Resource, damage: Damage[] = []): CatalogEntry | undefined {
  const before = damage.length
  const entry = salvageEntry(resource, damage)
  return damage.length === before ? entry : undefined
}

function readCollections(graph: Graph, url: string, damage?: Damage[]): Map<string, string[]> {
  const collections = new Map<string, string[]>()
  for (const resource of graph.resources()) {
    if (!resource.iri.startsWith(`${url}#${COLLECTION_PREFIX}`)) continue
    const name = fragmentOf(resource.iri).slice(COLLECTION_PREFIX.length)
    if (!isUsableName(name)) continue
    expectEntry(resource, COLLECTION, name, damage)
    collections.set(name, readRecord(MEMBERS, resource, damage).skills.map(fragmentOf))
  }
  return collections
}

export interface CatalogContent {
  entries: CatalogEntry[]
  /** Names whose removal is not finished. */
  removing: string[]
  /** IRIs of skills that are left out because they are damaged. */
  unreadable: string[]
}

export function parseCatalog(graph: Graph, url: string, damage: Damage[] = []): CatalogContent {
  const content: CatalogContent = { entries: [], removing: [], unreadable: [] }
  for (const resource of entriesOf(CATALOG, graph, url)) {
    const type = typeOf(resource)
    if (type === REMOVAL) {
      expectType(resource, [REMOVAL], damage)
      content.removing.push(fragmentOf(resource.iri))
    } else if (type === PACKAGE) {
      const entry = readEntry(resource, damage)
      if (entry) content.entries.push(entry)
      else content.unreadable.push(resource.iri)
    }
  }
  readCollections(graph, url, damage)
  return content
}

export function damagedSkill(name: string, iri: string): SkillpodError {
  return new SkillpodError('corrupt', `${name} cannot be used, because its entry ${iri} is damaged.`, {
    subject: name,
    next: REPAIR,
  })
}

/** The catalog as a writer sees it: entries by name, and the changes that set them. */
export class CatalogDraft {
  readonly graph: Graph
  readonly #layout: Layout
  #memberships: Quad[] | undefined

  constructor(graph: Graph, layout: Layout) {
    this.graph = graph
    this.#layout = layout
  }

  /** Undefined also for a damaged entry. */
  get(name: string): CatalogEntry | undefined {
    return this.has(name) ? readEntry(this.#resource(name)) : undefined
  }

  /** Whether the name is taken, even if by a damaged entry. */
  has(name: string): boolean {
    return typeOf(this.#resource(name)) === PACKAGE
  }

  /** Throws for a damaged entry. Its assignments and key would otherwise pass to whatever took its name. */
  assertUndamaged(name: string): void {
    if (this.has(name) && !this.get(name)) throw damagedSkill(name, this.#layout.skill(name))
  }

  /** Each skill's name and source. */
  neighbours(): Neighbour[] {
    return this.graph
      .ofType(PACKAGE)
      .map((resource) => ({ name: fragmentOf(resource.iri), provenance: readProvenance(resource, []) }))
  }

  isBeingRemoved(name: string): boolean {
    return typeOf(this.#resource(name)) === REMOVAL
  }

  set(entry: CatalogEntry): Change {
    const { name } = entry.meta
    return combine([this.#write(name, PACKAGE, entry), this.#leaveCollections(name)])
  }

  beginRemoval(name: string): Change {
    return this.#write(name, REMOVAL)
  }

  endRemoval(name: string): Change {
    return combine([this.#write(name), this.#leaveCollections(name)])
  }

  /** The names of the members of each collection, by its name. */
  collections(): Map<string, string[]> {
    return readCollections(this.graph, this.#layout.catalog)
  }

  /** The collections that hold any of these skills. */
  collectionsOf(skills: string[]): string[] {
    const wanted = new Set(skills)
    return [...this.collections()].flatMap(([name, members]) =>
      members.some((skill) => wanted.has(skill)) ? name : [],
    )
  }

  /** Without members, it deletes the collection. */
  setCollection(name: string, members?: string[]): Change {
    const resource = this.graph.resource(`${this.#layout.catalog}#${COLLECTION_PREFIX}${encodeURIComponent(name)}`)
    if (!members) return deletion(resource.quads)
    const skills = members.map((skill) => this.#layout.skill(skill))
    return changeRecord(MEMBERS, resource, { name, skills }, COLLECTION)
  }

  /** When a removal ends, or a new skill takes over its name, so that the new one is not shared unasked. */
  #leaveCollections(name: string): Change {
    if (!this.isBeingRemoved(name)) return deletion([])
    this.#memberships ??= this.graph.ofType(COLLECTION).flatMap((collection) => collection.with(dct('hasPart')))
    const skill = this.#layout.skill(name)
    return deletion(this.#memberships.filter(({ object }) => object.value === skill))
  }

  #resource(name: string): Resource {
    return this.graph.resource(this.#layout.skill(name))
  }

  #write(name: string, type?: string, entry?: CatalogEntry): Change {
    const resource = this.#resource(name)
    const link = (id?: string): string | undefined => (id ? this.#layout.revision(name, id) : undefined)
    const editedFrom = entry?.provenance && entry.sourceRevision !== entry.revision ? entry.sourceRevision : undefined
    const state = entry && {
      ...entry,
      revision: this.#layout.revision(name, entry.revision),
      previousRevision: link(entry.previousRevision),
      sourceRevision: link(editedFrom),
      rolledBackFrom: link(entry.rolledBackFrom),
      unsettled: entry.unsettled || undefined,
    }
    const otherTypes = CATALOG.entryTypes.filter((each) => each !== type)
    const change = setProperties(resource, {
      [rdf('type')]: type && iri(type),
      ...summaryProperties(entry),
      [udfs('name')]: type && name,
      ...writeRecord(STATE, state),
      ...writeRecord(PROVENANCE, entry?.provenance),
    })
    return combine([dropTypes(resource, otherTypes), change])
  }
}

/** The catalog as the Pod has it now, past every cache. */
export async function readDraft({ pod, layout }: StoreContext): Promise<CatalogDraft> {
  const { exists, graph } = await salvageDocument(pod, layout.catalog)
  if (exists) checkLedger(CATALOG, graph, layout.catalog)
  return new CatalogDraft(graph, layout)
}

export function updateCatalog(
  { pod, layout }: StoreContext,
  plan: (catalog: CatalogDraft) => Change[] | Promise<Change[]>,
  from?: Document,
): Promise<Document> {
  return updateLedger(pod, layout.catalog, CATALOG, (graph) => plan(new CatalogDraft(graph, layout)), from)
}
