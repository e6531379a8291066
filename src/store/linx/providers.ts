import { type Document, decodeSegment } from '../../solid/documents.js'
import * as field from '../../solid/rdf/field.js'
import { type Quad, type Resource, UNPARSED } from '../../solid/rdf/graph.js'
import { type Changes, changeRecord, type Damage, expectType, readRecord } from '../../solid/rdf/record.js'
import { referenceId } from '../../solid/rdf/reference.js'
import { type Change, combine, deletion, insertion, iri, triples } from '../../solid/rdf/triples.js'
import { providerId } from '../credentials/known-providers.js'
import { address, LABEL, LINK, TEXT } from './credentials.js'
import { type Generation, generationOf, inBothGenerations, PROVIDER_NAMESPACE } from './generations.js'

export interface ProviderFields {
  name?: string
  baseUrl?: string
  proxyUrl?: string
  rotationPolicy?: string
  /** It is written as a link, and a `Provider` has the model's id. */
  defaultModel?: string
}

export interface Provider extends ProviderFields {
  id: string
  resource: Resource
  /** The document that holds its triples. */
  document: string
}

const PROVIDER = inBothGenerations<ProviderFields>(PROVIDER_NAMESPACE, (term) => ({
  name: field.optional(term('displayName'), LABEL),
  baseUrl: address(term('baseUrl')),
  proxyUrl: address(term('proxyUrl')),
  rotationPolicy: field.optional(term('rotationPolicy'), TEXT),
  defaultModel: field.optional(term('defaultModel'), LINK),
}))

export const providersContainer = (root: string): string => `${root}settings/providers/`
/** Where LinX first kept all providers together. */
export const sharedProvidersUrl = (root: string): string => `${root}settings/ai/providers.ttl`
export const providerUrl = (root: string, id: string): string =>
  `${providersContainer(root)}${encodeURIComponent(id)}.ttl`

export const modelId = (link: string): string => decodeSegment(referenceId(link))

const isProvider = (resource: Resource): boolean => resource.isA(...PROVIDER.newer.term('Provider'))

export function providersIn({ url, graph }: Pick<Document, 'url' | 'graph'>, damage?: Damage[]): Provider[] {
  const { shape, term } = PROVIDER.newer
  // A record that has lost its type must keep its addresses, or its keys would go to the built-in one.
  const mayHaveAddress = (resource: Resource): boolean =>
    (resource.iri === url || url.endsWith(sharedProvidersUrl('/'))) &&
    resource.has(...term('baseUrl'), ...term('proxyUrl'), UNPARSED)
  return graph
    .resources()
    .filter((resource) => isProvider(resource) || mayHaveAddress(resource))
    .map((resource) => {
      expectType(resource, PROVIDER.older.term('Provider'), damage)
      const fields = readRecord(shape, resource, damage)
      const defaultModel = fields.defaultModel && modelId(fields.defaultModel)
      return { ...fields, defaultModel, id: providerId(resource.iri), resource, document: url }
    })
}

/** Makes the record, in the terms of `generation`, or changes it in the terms that it has. */
export function changeProvider(resource: Resource, changes: Changes<ProviderFields>, generation: Generation): Change {
  const { shape, term } = PROVIDER[isProvider(resource) ? generationOf(resource) : generation]
  return changeRecord(shape, resource, changes, term('Provider')[0])
}

/** A provider's links to a model, compared by id because some writers make them root-relative. */
export function linksToModel(provider: Resource, id: string, ...names: ('hasModel' | 'defaultModel')[]): Quad[] {
  return provider.with(...names.flatMap(PROVIDER.newer.term)).filter(({ object }) => modelId(object.value) === id)
}

/** Links a provider to one of its models, and makes that the default or not, if `isDefault` says. */
export function linkModel(
  provider: Resource,
  model: string,
  isDefault: boolean | undefined,
  generation: Generation,
): Change {
  const id = modelId(model)
  const [hasModel] = PROVIDER[generation].term('hasModel')
  const isLinked = linksToModel(provider, id, 'hasModel').length > 0
  return combine([
    changeProvider(provider, { defaultModel: isDefault ? model : undefined }, generation),
    insertion(isLinked ? [] : triples(provider.iri, { [hasModel]: iri(model) })),
    deletion(isDefault === false ? linksToModel(provider, id, 'defaultModel') : []),
  ])
}
