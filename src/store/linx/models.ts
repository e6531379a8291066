import type { Document } from '../../solid/documents.js'
import * as field from '../../solid/rdf/field.js'
import type { Graph, Resource } from '../../solid/rdf/graph.js'
import { changeRecord, type Damage, expectType, readRecord } from '../../solid/rdf/record.js'
import { type Change, combine, dropTypes, iri, isEmpty, setProperties } from '../../solid/rdf/triples.js'
import { rdf, udfs } from '../../solid/rdf/vocab.js'
import { providerId } from '../credentials/known-providers.js'
import { KEYWORD, LABEL, LINK, TEXT, TIME } from './credentials.js'
import { type Generation, generationOf, inBothGenerations, PROVIDER_NAMESPACE } from './generations.js'
import { modelId, type Provider, providersIn } from './providers.js'

export interface Model {
  id: string
  resource: Resource
  document: string
  provider: string
  name?: string
  type: string
  enabled: boolean
}

/** The newer generation gives a model's type by its class. */
const MODEL_CLASSES = {
  chat: udfs('ChatModel'),
  embedding: udfs('EmbeddingModel'),
  'document-understanding': udfs('DocumentUnderstandingModel'),
  reranking: udfs('RerankingModel'),
  'image-generation': udfs('ImageGenerationModel'),
  'speech-recognition': udfs('SpeechRecognitionModel'),
  'speech-synthesis': udfs('SpeechSynthesisModel'),
  'video-generation': udfs('VideoGenerationModel'),
}

const MODEL = inBothGenerations(PROVIDER_NAMESPACE, (term) => ({
  provider: field.optional(term('isProvidedBy'), LINK),
  name: field.optional(term('displayName'), LABEL),
  type: field.withDefault(term('modelType'), TEXT, 'chat'),
  status: field.ifMalformed('inactive', field.withDefault(term('status'), KEYWORD, 'active')),
  createdAt: field.optional(term('createdAt'), TIME),
  updatedAt: field.optional(term('updatedAt'), TIME),
}))

export function modelsIn({ url, graph }: Pick<Document, 'url' | 'graph'>, damage?: Damage[]): Model[] {
  const { shape, term } = MODEL.newer
  const types = [...term('Model'), ...term('AIModel'), ...Object.values(MODEL_CLASSES)]
  // One that has lost its type is known by its link to a provider.
  const isModel = (resource: Resource): boolean => resource.isA(...types) || resource.has(...term('isProvidedBy'))
  return graph
    .resources()
    .filter(isModel)
    .map((resource) => {
      const isNewer = resource.has(udfs('isProvidedBy'))
      expectType(resource, [isNewer ? udfs('AIModel') : MODEL.older.term('Model')[0], ...types], damage)
      const { provider = url, name, type, status } = readRecord(shape, resource, damage)
      const [byClass = type] = Object.entries(MODEL_CLASSES).find(([, each]) => resource.isA(each)) ?? []
      const id = modelId(resource.iri)
      return {
        id,
        resource,
        document: url,
        provider: providerId(provider),
        name,
        type: byClass,
        enabled: status !== 'inactive',
      }
    })
}

export function parseProviderDocument(
  graph: Graph,
  url: string,
  damage: Damage[],
): { providers: Provider[]; models: Model[] } {
  return { providers: providersIn({ url, graph }, damage), models: modelsIn({ url, graph }, damage) }
}

function setClass(model: Resource, type: keyof typeof MODEL_CLASSES): Change {
  const wanted = MODEL_CLASSES[type]
  const others = Object.values(MODEL_CLASSES).filter((each) => each !== wanted)
  return combine([
    dropTypes(model, others),
    setProperties(model, { [rdf('type')]: [udfs('AIModel'), wanted].map(iri) }),
  ])
}

/** Makes the record, in its provider's terms, or changes it in the terms that it has. */
export function changeModel(
  model: Resource,
  provider: { iri: string; generation: Generation },
  { name, type, enabled }: { name?: string | null; type?: keyof typeof MODEL_CLASSES; enabled?: boolean },
): Change {
  const isNew = model.quads.length === 0
  const generation = isNew ? provider.generation : generationOf(model)
  const { shape, term } = MODEL[generation]
  const kind = type ?? (isNew ? 'chat' : undefined)
  const byClass = generation === 'newer' && !model.isA(udfs('Model'))
  const now = new Date().toISOString()
  const fields = {
    ...(isNew && { provider: provider.iri, status: 'active', createdAt: now }),
    ...(enabled !== undefined && { status: enabled ? 'active' : 'inactive' }),
    name,
    type: byClass ? undefined : kind,
  }
  const change = combine([
    changeRecord(shape, model, fields, fields.type && term('Model')[0]),
    ...(kind && byClass ? [setClass(model, kind)] : []),
  ])
  return isEmpty(change) ? change : combine([change, changeRecord(shape, model, { updatedAt: now })])
}
