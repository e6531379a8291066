import { compareText } from '../../base/text.js'
import type { Datatype } from './datatypes.js'
import { isUnparsed, type Term } from './graph.js'
import type { Value } from './triples.js'

/** How one field of a record is kept as triples. */
export interface Field<T> {
  /** A new value goes under the first. Any others are other names for it. */
  predicates: string[]
  /** `terms` are the field's values in the document. If they are malformed, it still gives a value. */
  read(terms: readonly Term[]): { value: T; malformed: boolean }
  write(value: T): Value | Value[] | undefined
  isBlank?(term: Term): boolean
  /** What it reads as when it is malformed, if that is not its default. */
  safe?: { value: T }
}

type Predicates = string | string[]

const parse = <T>(type: Datatype<T>, term: Term): T | undefined => (isUnparsed(term) ? undefined : type.parse(term))

/** One value, or `fallback` if there is none. Values that contradict each other are malformed. */
export function withDefault<T, Fallback = T>(
  predicates: Predicates,
  type: Datatype<T>,
  fallback: Fallback,
): Field<T | Fallback> {
  // Each record gets a list or object of its own.
  const newFallback = (): Fallback =>
    Array.isArray(fallback) ? ([...fallback] as Fallback) : typeof fallback === 'object' ? { ...fallback } : fallback
  return {
    predicates: [predicates].flat(),
    isBlank: type.isBlank,
    read(terms) {
      let first: T | undefined
      for (const term of terms) {
        const value = parse(type, term)
        first ??= value
        if (value === undefined || (value !== first && !type.allowsSeveral))
          return { value: newFallback(), malformed: true }
      }
      return { value: first === undefined ? newFallback() : first, malformed: false }
    },
    write: (value) => (value === undefined ? undefined : type.write(value as T)),
  }
}

export function optional<T>(predicates: Predicates, type: Datatype<T>): Field<T | undefined> {
  return withDefault(predicates, type, undefined)
}

/** It is malformed if it is missing, too. `placeholder` then stands for it. */
export function required<T>(predicates: Predicates, type: Datatype<T>, placeholder: T): Field<T> {
  const field = withDefault(predicates, type, placeholder)
  return { ...field, read: (terms) => (terms.length > 0 ? field.read(terms) : { value: placeholder, malformed: true }) }
}

/** Writes no triple for the usual value, which keeps large documents small. */
export function unless<T>(usual: T, predicates: Predicates, type: Datatype<T>): Field<T> {
  const field = withDefault(predicates, type, usual)
  const usualJson = JSON.stringify(usual)
  return { ...field, write: (value) => (JSON.stringify(value) === usualJson ? undefined : field.write(value)) }
}

/** RDF keeps no order, so a set reads back sorted. Malformed members are left out. */
export function set(predicates: Predicates, type: Datatype<string>): Field<string[]> {
  return {
    predicates: [predicates].flat(),
    read(terms) {
      if (terms.length === 0) return { value: [], malformed: false }
      const values = terms.flatMap((term) => parse(type, term) ?? [])
      return { value: values.sort(compareText), malformed: values.length < terms.length }
    },
    write: (values) => [...new Set(values)].map(type.write),
  }
}

/** For a field whose default could grant more than the value that was lost. `value` must grant the least. */
export function ifMalformed<T>(value: NoInfer<T>, field: Field<T>): Field<T> {
  return { ...field, safe: { value } }
}
