import { SkillpodError } from '../../base/errors.js'
import { compareText } from '../../base/text.js'
import { type Document, updateDocument } from '../../solid/documents.js'
import type { Quad } from '../../solid/rdf/graph.js'
import type { Changes, Damage } from '../../solid/rdf/record.js'
import { deletion } from '../../solid/rdf/triples.js'
import type { StoreContext } from '../context.js'
import { warnOfDamage } from '../damage.js'
import { generationOf } from '../linx/generations.js'
import { modelsIn } from '../linx/models.js'
import { changeProvider, type Provider, type ProviderFields, providersIn, providerUrl } from '../linx/providers.js'
import { BUILT_IN_BASE_URLS, providerId } from './known-providers.js'
import { maskUrl } from './mask.js'
import { requirePrivate } from './privacy.js'
import {
  findProvider,
  generationOfPod,
  providersAmong,
  readProviderDocuments,
  readProviders,
} from './provider-records.js'
import { readCredentials } from './records.js'
import { isRoundRobin, providerOf } from './select.js'

/** Null clears a field. */
export interface ProviderInput extends Changes<Pick<ProviderFields, 'name' | 'baseUrl' | 'proxyUrl'>> {
  provider: string
  roundRobin?: boolean
}

export interface ProviderView {
  id: string
  name?: string
  /** Its own, else the built-in one. */
  baseUrl?: string
  proxyUrl?: string
  roundRobin: boolean
  defaultModel?: string
}

function viewOf({ id, name, baseUrl, proxyUrl, rotationPolicy, defaultModel }: Provider): ProviderView {
  return {
    id,
    name,
    baseUrl: maskUrl(baseUrl ?? BUILT_IN_BASE_URLS.get(id)),
    proxyUrl: maskUrl(proxyUrl),
    roundRobin: isRoundRobin(rotationPolicy),
    defaultModel,
  }
}

export async function listProviders(context: StoreContext): Promise<ProviderView[]> {
  const damage: Damage[] = []
  const providers = await readProviders(context.pod, damage)
  warnOfDamage(context, damage)
  return providers.map(viewOf)
}

/** Sets values on a provider's record, wherever it is, and makes the record if there is none. Null clears a value. */
async function writeProvider(context: StoreContext, id: string, values: Changes<ProviderFields>): Promise<Provider> {
  const present = await findProvider(context.pod, id)
  const document = present?.document ?? providerUrl(context.pod.root, id)
  const generation = present ? generationOf(present.resource) : await generationOfPod(context)
  if (present && Object.values(values).every((value) => value === undefined)) return present
  // What has to be masked on screen may be a secret.
  const urls = [values.baseUrl, values.proxyUrl].filter((url) => typeof url === 'string')
  if (urls.some((url) => maskUrl(url) !== url)) await requirePrivate(context, document)
  const plan = ({ graph }: Document) =>
    changeProvider(graph.resource(present?.resource.iri ?? document), values, generation)
  await updateDocument(context.pod, document, plan, { exclusive: true })
  const written = await findProvider(context.pod, id)
  if (written) return written
  throw new SkillpodError('conflict', `Another writer removed the provider ${id} at once. Set it again.`)
}

export async function setProvider(context: StoreContext, input: ProviderInput): Promise<ProviderView> {
  const { provider, name, baseUrl, proxyUrl, roundRobin } = input
  const rotationPolicy = roundRobin === undefined ? undefined : roundRobin ? 'round_robin' : null
  const id = providerId(provider)
  const write = () => writeProvider(context, id, { name, baseUrl, proxyUrl, rotationPolicy })
  const movesKeys = baseUrl !== undefined || proxyUrl !== undefined
  const hasSealedKeys =
    movesKeys && (await readCredentials(context.pod)).some((each) => each.sealed && providerOf(each) === id)
  if (!hasSealedKeys) return viewOf(await write())
  const { withKeysRebound } = await import('../vault/rebind.js')
  return viewOf(await withKeysRebound(context, id, { baseUrl, proxyUrl }, write))
}

/** Removes a provider's record and its models. Triples about anything else stay. */
export async function removeProvider({ pod }: StoreContext, name: string): Promise<void> {
  const id = providerId(name)
  const [credentials, documents] = await Promise.all([readCredentials(pod), readProviderDocuments(pod)])
  if (!providersAmong(pod, documents).some((each) => each.id === id))
    throw new SkillpodError('not-found', `The Pod has no provider ${id}.`, {
      subject: id,
      next: { command: ['provider', 'list'], to: 'see the providers' },
    })
  // Without the record, keys meant for its base URL would go to the built-in one.
  const keys = credentials.filter((each) => each.service === 'ai' && providerOf(each) === id).map((each) => each.id)
  if (keys.length > 0) {
    throw new SkillpodError('conflict', `${id} still has credentials (${keys.sort(compareText).join(', ')}).`, {
      subject: id,
      next: { command: ['credential', 'remove', '<id>'], to: 'remove them first' },
    })
  }
  const quadsIn = (document: Document): Quad[] =>
    [
      ...providersIn(document).filter((each) => each.id === id),
      ...modelsIn(document).filter(({ provider }) => provider === id),
    ].flatMap(({ resource }) => resource.quads)
  for (const from of documents.filter((document) => quadsIn(document).length > 0)) {
    const holdsNothingElse = quadsIn(from).length === from.graph.quads.length
    if (holdsNothingElse && (await pod.delete(from.url, from.etag))) continue
    await updateDocument(pod, from.url, (document) => deletion(quadsIn(document)))
  }
}
