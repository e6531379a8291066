import type { Quad, Term } from '@rdfjs/types'
import { rdf } from './vocab.js'

export type { Quad, Term }

/** Marks what a syntax error has cost. See `salvageTurtle`. It is never written to a Pod. */
export const UNPARSED = 'urn:skillpod:unparsed'

const TYPE = rdf('type')
const NO_TERMS: readonly Term[] = []

/** Such a literal is empty, which is much quicker to see than its datatype. */
export function isUnparsed(term: Term): boolean {
  return term.termType === 'Literal' && term.value === '' && term.datatype.value === UNPARSED
}

function objectsByPredicate(quads: Quad[]): Map<string, Term[]> {
  const objects = new Map<string, Term[]>()
  for (const { predicate, object } of quads) {
    const known = objects.get(predicate.value)
    if (known) known.push(object)
    else objects.set(predicate.value, [object])
  }
  return objects
}

/** The triples of one subject, read leniently: other apps write booleans and numbers with any datatype. */
export class Resource {
  readonly iri: string
  readonly quads: Quad[]
  /** Made at the first question. A record asks for some fifty predicates, and a catalog has thousands of records. */
  #objects: Map<string, Term[]> | undefined

  constructor(iri: string, quads: Quad[] = []) {
    this.iri = iri
    this.quads = quads
  }

  /** The triples that have one of these predicates. */
  with(...predicates: string[]): Quad[] {
    return this.quads.filter((quad) => predicates.includes(quad.predicate.value))
  }

  objects(predicate: string): readonly Term[] {
    this.#objects ??= objectsByPredicate(this.quads)
    return this.#objects.get(predicate) ?? NO_TERMS
  }

  /** The values of a predicate: text of literals, and IRIs. */
  texts(predicate: string): string[] {
    return this.objects(predicate).map(({ value }) => value)
  }

  text(predicate: string): string | undefined {
    return this.objects(predicate)[0]?.value
  }

  number(predicate: string): number | undefined {
    const value = Number.parseFloat(this.text(predicate) ?? '')
    return Number.isFinite(value) ? value : undefined
  }

  /** This resource, falling back on others for the values that it lacks. */
  followedBy(others: Resource[]): Resource {
    return others.reduce<Resource>((known, { quads }) => {
      const added = quads.filter(({ predicate }) => !known.has(predicate.value))
      return new Resource(this.iri, [...known.quads, ...added])
    }, this)
  }

  /** Whether it has a value for any of these predicates. */
  has(...predicates: string[]): boolean {
    return predicates.some((predicate) => this.objects(predicate).length > 0)
  }

  /** Whether it has any of these types. */
  isA(...types: string[]): boolean {
    return this.objects(TYPE).some(({ value }) => types.includes(value))
  }
}

/** The triples of one document, by subject. */
export class Graph {
  readonly quads: Quad[]
  readonly #subjects = new Map<string, Resource>()

  constructor(quads: Quad[] = []) {
    this.quads = quads
    for (const quad of quads) {
      const iri = quad.subject.value
      const resource = this.#subjects.get(iri)
      if (resource) resource.quads.push(quad)
      else this.#subjects.set(iri, new Resource(iri, [quad]))
    }
  }

  /** A subject that the document does not mention has no triples. */
  resource(iri: string): Resource {
    return this.#subjects.get(iri) ?? new Resource(iri)
  }

  resources(): Resource[] {
    return [...this.#subjects.values()]
  }

  /** Every triple, with those of one subject together. */
  bySubject(): Quad[] {
    return this.resources().flatMap((resource) => resource.quads)
  }

  ofType(type: string): Resource[] {
    return this.resources().filter((resource) => resource.isA(type))
  }
}
