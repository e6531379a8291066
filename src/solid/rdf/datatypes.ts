import { jsonIn } from '../../base/text.js'
import type { Term } from './graph.js'
import { iri, json as jsonLiteral, type Value } from './triples.js'

/** How one value is kept as a term. Other apps give literals any datatype, so only their text counts. */
export interface Datatype<T> {
  /** Undefined if the term is malformed. */
  parse(term: Term): T | undefined
  write(value: T): Value
  /** Whether a term stands for no value. */
  isBlank?(term: Term): boolean
  /** Several values, such as translations, are no conflict. The first counts. */
  allowsSeveral?: boolean
}

function literal<T extends Value>(parse: (text: string) => T | undefined): Datatype<T> {
  return { parse: (term) => (term.termType === 'Literal' ? parse(term.value) : undefined), write: (value) => value }
}

export const text: Datatype<string> = literal((value) => value)

/** Text that only people read. */
export const prose: Datatype<string> = { ...text, allowsSeveral: true }

export function matching(pattern: RegExp, type = text): Datatype<string> {
  return { ...type, parse: (term) => (pattern.test(term.value) ? type.parse(term) : undefined) }
}

export const word: Datatype<string> = matching(/\S/)
export const digest: Datatype<string> = matching(/^[\da-f]{64}$/)

export function oneOf<const T extends string>(...values: T[]): Datatype<T> {
  return literal((value) => values.find((each) => each === value))
}

const BOOLEANS = new Map(Object.entries({ true: true, 1: true, false: false, 0: false }))

export const boolean: Datatype<boolean> = literal((value) => BOOLEANS.get(value.trim().toLowerCase()))

export function numberWhere(isValid: (value: number) => boolean): Datatype<number> {
  return literal((value) => (value.trim() && isValid(Number(value)) ? Number(value) : undefined))
}

export const number: Datatype<number> = numberWhere(Number.isFinite)
export const positive: Datatype<number> = numberWhere((value) => Number.isFinite(value) && value > 0)
export const count: Datatype<number> = numberWhere((value) => Number.isSafeInteger(value) && value >= 0)

/** Days past the 28th and the hour 24 are left out, since they may roll over. */
const USUAL_TIME = /^\d{4}-\d\d-([01]\d|2[0-8])T([01]\d|2[0-3]):\d\d:\d\d\.\d{3}Z$/

function inUtc(value: string): string | undefined {
  if (!/^\d{4}-\d\d/.test(value) || Number.isNaN(Date.parse(value))) return undefined
  // Formatting a date is slow, and a catalog has thousands.
  return USUAL_TIME.test(value) ? value : new Date(value).toISOString()
}

/** It reads as ISO 8601 in UTC, so times compare as text. */
export const time: Datatype<string> = {
  ...literal(inUtc),
  write: (value) => new Date(value),
}

/** Text that some writers give as a link. */
export const textOrLink: Datatype<string> = {
  ...text,
  parse: (term) => (term.termType === 'BlankNode' ? undefined : term.value),
}

/** An absolute IRI, which some writers give as text. */
export const link: Datatype<string> = {
  parse: (term) => (URL.canParse(term.value) ? textOrLink.parse(term) : undefined),
  write: iri,
}

/** Ordered or nested data, as one rdf:JSON literal. */
export function json<T>(isValid: (value: unknown) => boolean): Datatype<T> {
  const parse = (term: Term): T | undefined => {
    const value = jsonIn(text.parse(term) ?? '')
    return isValid(value) ? (value as T) : undefined
  }
  return { parse, write: jsonLiteral }
}

/** For documents in which a blank literal means no value, and spaces around a value mean nothing. */
export function trimmed<T>(type: Datatype<T>): Datatype<T> {
  const parse = (term: Term): T | undefined => {
    const value = type.parse(term)
    return typeof value === 'string' ? (value.trim() as T) : value
  }
  return { ...type, parse, isBlank: (term) => !term.value.trim() }
}
