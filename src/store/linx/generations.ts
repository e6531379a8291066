import type { Resource } from '../../solid/rdf/graph.js'
import type { Shape } from '../../solid/rdf/record.js'
import { namespace, rdf, udfs } from '../../solid/rdf/vocab.js'

// Between its two generations, LinX kept the local names of credentials, providers and models, and changed their namespace.

export type Generation = 'older' | 'newer'

/** A local name in both namespaces. The first is the one to write. */
export type Terms = (name: string) => [string, string]

export const CREDENTIAL_NAMESPACE = 'https://vocab.xpod.dev/credential#'
export const PROVIDER_NAMESPACE = 'https://vocab.xpod.dev/ai#'

/** Declares a record once, and gives it in each generation's terms. Either reads both; readers use the newer. */
export function inBothGenerations<T>(olderNamespace: string, declare: (term: Terms) => Shape<T>) {
  const older = namespace(olderNamespace)
  const using = (term: Terms) => ({ term, shape: declare(term) })
  return { newer: using((name) => [udfs(name), older(name)]), older: using((name) => [older(name), udfs(name)]) }
}

export function generationOf(resource: Resource): Generation {
  return resource.texts(rdf('type')).some((type) => type.startsWith(udfs(''))) ? 'newer' : 'older'
}

/** The newer, if any of these records is in it. Undefined if there are none. */
export function generationAmong(records: { resource: Resource }[]): Generation | undefined {
  if (records.length === 0) return undefined
  return records.some(({ resource }) => generationOf(resource) === 'newer') ? 'newer' : 'older'
}
