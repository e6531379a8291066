import { DataFactory, type NamedNode } from 'n3'
import {
  type Document,
  ensureContainer,
  listContainer,
  readDescription,
  readDocument,
  updateDescription,
  updateDocument,
} from '../../solid/documents.js'
import { Graph, type Quad, type Term } from '../../solid/rdf/graph.js'
import { type Change, combine, deletion, insertion, isBlankFree, sameTriples } from '../../solid/rdf/triples.js'
import { dct, PREFIXES, rdf } from '../../solid/rdf/vocab.js'
import type { StoreContext } from '../context.js'

const SERVER_TERMS = [PREFIXES.ldp, 'http://www.w3.org/ns/posix/stat#', 'http://www.w3.org/ns/pim/space#']

/** What apps wrote in a container's description, as against what its server says there. */
export function appTriples({ graph, url }: Document, container: string): Quad[] {
  return graph.quads.filter(({ subject, predicate, object }) => {
    const term = predicate.value === rdf('type') ? object.value : predicate.value
    if (SERVER_TERMS.some((base) => term.startsWith(base))) return false
    return subject.value === container ? term !== dct('modified') : subject.value.startsWith(`${url}#`)
  })
}

export function withIris(quads: Quad[], change: (iri: string) => string): Quad[] {
  const changed = <T extends Term>(term: T): T | NamedNode =>
    term.termType === 'NamedNode' ? DataFactory.namedNode(change(term.value)) : term
  return quads.map(({ subject, predicate, object }) => DataFactory.quad(changed(subject), predicate, changed(object)))
}

/** Moves the subjects that are fragments of one document to another. */
export const refragment =
  (from: string, to: string) =>
  (iri: string): string =>
    iri.startsWith(`${from}#`) ? to + iri.slice(from.length) : iri

/** Carries resources from one Pod to the same paths in another. What the target has already wins, unless forced. */
export class Move {
  constructor(
    readonly from: StoreContext,
    readonly to: StoreContext,
    readonly force: boolean,
  ) {}

  /** An IRI as it is in the target. */
  iri(value: string): string {
    const [from, to] = [this.from.pod, this.to.pod]
    if (value === from.webId) return to.webId
    return value.startsWith(from.root) ? to.root + value.slice(from.root.length) : value
  }

  /** One change for each subject. `kept` gets the subjects that the target has otherwise, and keeps. */
  #merge(wanted: Quad[], present: Quad[], kept = new Set<string>()): Change[] {
    const has = new Graph(present.filter(isBlankFree))
    return new Graph(wanted.filter(isBlankFree)).resources().flatMap(({ iri, quads }) => {
      const own = has.resource(iri).quads
      if (sameTriples(own, quads)) return []
      if (own.length === 0 || this.force) return combine([deletion(own), insertion(quads)])
      kept.add(iri)
      return []
    })
  }

  /** Merges a document, or these of its triples. Returns the subjects that the target has otherwise, and kept. */
  async document(url: string, quads?: Quad[]): Promise<string[]> {
    const wanted = withIris(quads ?? (await readDocument(this.from.pod, url)).graph.quads, (iri) => this.iri(iri))
    const kept = new Set<string>()
    await updateDocument(this.to.pod, this.iri(url), ({ exists, graph }) => {
      kept.clear()
      return exists ? this.#merge(wanted, graph.quads, kept) : insertion(wanted)
    })
    return [...kept]
  }

  /** Merges what apps wrote about a container. */
  async description(container: string): Promise<void> {
    const own = await readDescription(this.from.pod, container)
    const quads = withIris(appTriples(own, container), (iri) => this.iri(iri))
    if (quads.length === 0) return
    const target = this.iri(container)
    await ensureContainer(this.to.pod, target)
    await updateDescription(this.to.pod, target, (present) =>
      this.#merge(withIris(quads, refragment(this.iri(own.url), present.url)), appTriples(present, target)),
    )
  }

  /** Copies a file, or a folder with its descriptions. */
  async tree(url: string, except: string[] = []): Promise<void> {
    if (except.includes(url) || !url.startsWith(this.from.pod.root)) return
    if (url.endsWith('/')) {
      for (const member of await listContainer(this.from.pod, url)) await this.tree(member.url, except)
      await this.description(url)
      return
    }
    const file = await this.from.pod.get(url)
    const type = file?.headers.get('content-type') ?? ''
    if (file) await this.to.pod.put(this.iri(url), file.bytes, type, this.force ? undefined : 'absent')
  }
}
