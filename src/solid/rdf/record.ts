import type { Field } from './field.js'
import { isUnparsed, type Resource, type Term, UNPARSED } from './graph.js'
import { type Change, iri, type Properties, setProperties } from './triples.js'
import { rdf } from './vocab.js'

/** One declaration gives a record's reader, its writer and its repair, so they cannot drift apart. */
export type Shape<T> = { [Key in keyof T]-?: Field<T[Key]> }

/** The record that a shape reads as. */
export type RecordOf<S> = S extends Shape<infer T> ? T : never

/** Fields to set. Null clears one. */
export type Changes<T> = { [Key in keyof T]?: T[Key] | null }

/** Triples of one subject that are malformed. */
export interface Damage {
  subject: string
  /** Their predicates, with the values that readers use in their place. */
  properties: Properties
  /** Other values that change with them. */
  consequences?: Properties
}

function termsOf({ predicates, isBlank }: Field<unknown>, resource: Resource): readonly Term[] {
  for (const predicate of predicates) {
    const all = resource.objects(predicate)
    const terms = isBlank ? all.filter((term) => isUnparsed(term) || !isBlank(term)) : all
    if (terms.length > 0) return terms
  }
  return []
}

/** A field is written under the predicates that the resource has for it already. */
function propertiesOf<T>(field: Field<T>, value: T | undefined, resource?: Resource): Properties {
  const inUse = field.predicates.filter((predicate) => resource?.has(predicate))
  const written = value === undefined ? undefined : field.write(value)
  return Object.fromEntries((inUse.length > 0 ? inUse : field.predicates.slice(0, 1)).map((each) => [each, written]))
}

/** Never throws. A malformed field reads as its safe value, and is added to `damage`. */
export function readRecord<T>(shape: Shape<T>, resource: Resource, damage?: Damage[]): T {
  const record: Partial<T> = {}
  // A line that could not be parsed at all may have held any field.
  const hasLostLine = resource.has(UNPARSED)
  if (hasLostLine) damage?.push({ subject: resource.iri, properties: { [UNPARSED]: undefined } })
  for (const key in shape) {
    const field = shape[key]
    const terms = termsOf(field, resource)
    const read = field.read(terms)
    const malformed = read.malformed || (hasLostLine && terms.length === 0 && field.safe !== undefined)
    const { value } = (malformed && field.safe) || read
    // With no safe value of its own, a field is repaired by clearing it. A set keeps its good members.
    const repaired = field.safe || Array.isArray(value) ? value : undefined
    if (malformed) damage?.push({ subject: resource.iri, properties: propertiesOf(field, repaired, resource) })
    if (value !== undefined) record[key] = value
  }
  return record as T
}

/** Undefined if the resource has none of the record's fields. */
export function readOptionalRecord<T>(shape: Shape<T>, resource: Resource, damage?: Damage[]): T | undefined {
  return hasFields(shape, resource) ? readRecord(shape, resource, damage) : undefined
}

export function predicatesOf<T>(shape: Shape<T>): string[] {
  return Object.values<Field<unknown>>(shape).flatMap(({ predicates }) => predicates)
}

export function hasFields<T>(shape: Shape<T>, resource: Resource): boolean {
  return Object.values<Field<unknown>>(shape).some(({ predicates }) => resource.has(...predicates))
}

/** Adds to `damage` unless the resource has one of these types. The first is the one to restore. */
export function expectType(resource: Resource, types: [string, ...string[]], damage?: Damage[]): void {
  if (!resource.isA(...types)) damage?.push({ subject: resource.iri, properties: { [rdf('type')]: iri(types[0]) } })
}

/** The properties of every field. A field with no value is named too, so that `setProperties` clears it. */
export function writeRecord<T>(shape: Shape<T>, record: NoInfer<T> | undefined): Properties {
  const properties: Properties = {}
  for (const key in shape) Object.assign(properties, propertiesOf(shape[key], record?.[key]))
  return properties
}

/** The properties of just the fields that `changes` names. */
export function writeChanges<T>(shape: Shape<T>, changes: NoInfer<Changes<T>>, resource?: Resource): Properties {
  const properties: Properties = {}
  for (const key in shape) {
    const value = changes[key]
    if (value !== undefined) Object.assign(properties, propertiesOf(shape[key], value ?? undefined, resource))
  }
  return properties
}

/** The change that gives a resource these fields, and a type if one is given. */
export function changeRecord<T>(
  shape: Shape<T>,
  resource: Resource,
  changes: NoInfer<Changes<T>>,
  type?: string,
): Change {
  return setProperties(resource, {
    ...(type && { [rdf('type')]: iri(type) }),
    ...writeChanges(shape, changes, resource),
  })
}
