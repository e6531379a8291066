import type { Literal, NamedNode } from '@rdfjs/types'
import { DataFactory } from 'n3'
import { Graph, type Quad, type Resource } from './graph.js'
import { rdf, xsd } from './vocab.js'

/** A string is always a literal. Use `iri` for a link. */
export type Value = string | number | boolean | Date | NamedNode | Literal

/** Values by predicate. An undefined value or an empty list means no triple. */
export type Properties = Record<string, Value | Value[] | undefined>

/** Triples to delete and insert in one step. It fails whole if a triple to delete is absent. */
export interface Change {
  delete: Quad[]
  insert: Quad[]
}

/** A link. Characters that Turtle cannot hold in an IRI are percent-encoded. */
export function iri(value: string): NamedNode {
  return DataFactory.namedNode(value.replace(/[\0- <>"{}|^`\\]/g, encodeURIComponent))
}

export function typed(text: string, datatype: string): Literal {
  return DataFactory.literal(text, iri(datatype))
}

export function json(value: unknown): Literal {
  return typed(JSON.stringify(value), rdf('JSON'))
}

function toTerm(value: Value): NamedNode | Literal {
  // A lone surrogate would change in UTF-8, and the triple could then never be matched again.
  if (typeof value === 'string') return DataFactory.literal(value.replace(/\p{Surrogate}/gu, '\ufffd'))
  if (typeof value === 'boolean') return typed(String(value), xsd('boolean'))
  if (typeof value === 'number') {
    // Only xsd:double has exponents.
    const text = String(value)
    return typed(text, xsd(text.includes('e') ? 'double' : Number.isInteger(value) ? 'integer' : 'decimal'))
  }
  return value instanceof Date ? typed(value.toISOString(), xsd('dateTime')) : value
}

export function triples(subject: string, properties: Properties): Quad[] {
  const node = iri(subject)
  return Object.entries(properties).flatMap(([predicate, values]) =>
    [values ?? []].flat().map((value) => DataFactory.quad(node, DataFactory.namedNode(predicate), toTerm(value))),
  )
}

function without(quads: Quad[], others: Quad[]): Quad[] {
  return quads.filter((quad) => !others.some((other) => quad.equals(other)))
}

/** The change that gives a resource these values. Predicates not named keep their triples. */
export function setProperties(resource: Resource, properties: Properties): Change {
  const present = resource.with(...Object.keys(properties))
  const wanted = triples(resource.iri, properties)
  // Types that other apps added stay.
  const outdated = without(present, wanted).filter((quad) => quad.predicate.value !== rdf('type'))
  return { ...deletion(outdated), insert: without(wanted, present) }
}

/** The change that takes these types from a resource. */
export function dropTypes(resource: Resource, types: string[]): Change {
  return deletion(resource.with(rdf('type')).filter(({ object }) => types.includes(object.value)))
}

export function insertion(quads: Quad[]): Change {
  return { delete: [], insert: quads }
}

/** A patch cannot name a blank node, which only another app can have written. */
export function isBlankFree({ subject, object }: Quad): boolean {
  return subject.termType !== 'BlankNode' && object.termType !== 'BlankNode'
}

export function deletion(quads: Quad[]): Change {
  return { delete: quads.filter(isBlankFree), insert: [] }
}

/** The triples after a change. */
export function applyTo(quads: Quad[], change: Change): Quad[] {
  const gone = new Graph(change.delete)
  return [
    ...quads.filter((quad) => !gone.resource(quad.subject.value).quads.some((other) => other.equals(quad))),
    ...change.insert,
  ]
}

export function sameTriples(a: Quad[], b: Quad[]): boolean {
  return without(a, b).length === 0 && without(b, a).length === 0
}

export function combine(changes: Change[]): Change {
  return { delete: changes.flatMap((change) => change.delete), insert: changes.flatMap((change) => change.insert) }
}

export function isEmpty(change: Change): boolean {
  return change.delete.length === 0 && change.insert.length === 0
}
