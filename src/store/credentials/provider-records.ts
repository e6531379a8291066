import { SkillpodError } from '../../base/errors.js'
import { compareText } from '../../base/text.js'
import type { PodClient } from '../../solid/client.js'
import { type Document, listContainer } from '../../solid/documents.js'
import { UNPARSED } from '../../solid/rdf/graph.js'
import type { Damage } from '../../solid/rdf/record.js'
import { listAgents } from '../agents/locate.js'
import type { StoreContext } from '../context.js'
import { REPAIR, salvageDocument } from '../damage.js'
import { type Generation, generationAmong } from '../linx/generations.js'
import { type Provider, providersContainer, providersIn, providerUrl, sharedProvidersUrl } from '../linx/providers.js'
import { readCredentials } from './records.js'

/** The record of each provider. Its own document wins over one named by an alias, and that over the shared one. */
export function providersAmong(
  { root }: PodClient,
  documents: Pick<Document, 'url' | 'graph'>[],
  damage?: Damage[],
): Provider[] {
  const rank = ({ id, document }: Provider): number =>
    document === providerUrl(root, id) ? 0 : document === sharedProvidersUrl(root) ? 2 : 1
  const all = documents.flatMap((document) => providersIn(document, damage))
  all.sort((a, b) => compareText(a.id, b.id) || rank(a) - rank(b))
  return all.filter(({ id }, at) => all[at - 1]?.id !== id)
}

/** Every document that may describe providers or models. */
export async function providerDocumentUrls(pod: PodClient): Promise<string[]> {
  const members = await listContainer(pod, providersContainer(pod.root))
  return [...members.map(({ url }) => url).filter((url) => url.endsWith('.ttl')), sharedProvidersUrl(pod.root)]
}

export async function readProviderDocuments(pod: PodClient): Promise<Document[]> {
  return Promise.all((await providerDocumentUrls(pod)).map((url) => salvageDocument(pod, url)))
}

export async function readProviders(pod: PodClient, damage?: Damage[]): Promise<Provider[]> {
  return providersAmong(pod, await readProviderDocuments(pod), damage)
}

/** Found by id, never by a credential's link: a root-relative one points outside a Pod that has a path. */
export async function findProvider(pod: PodClient, id: string): Promise<Provider | undefined> {
  const among = (documents: Document[]): Provider | undefined =>
    providersAmong(pod, documents).find((each) => each.id === id)
  const own = among([await salvageDocument(pod, providerUrl(pod.root, id))])
  if (own) return own
  const documents = await readProviderDocuments(pod)
  const found = among(documents)
  const shared = sharedProvidersUrl(pod.root)
  // The statement that was lost may have given this provider an address of its own.
  if (!found && documents.at(-1)?.graph.resource(shared).has(UNPARSED))
    throw new SkillpodError('corrupt', `${shared} is damaged.`, { subject: shared, next: REPAIR })
  return found
}

/** The namespace that a Pod uses already: that of its credentials, else of its providers, else of its agents. */
export async function generationOfPod(context: StoreContext): Promise<Generation> {
  const { pod } = context
  return (
    generationAmong(await readCredentials(pod)) ??
    generationAmong(await readProviders(pod)) ??
    ((await listAgents(context)).some(({ layout }) => layout === 'newer') ? 'newer' : 'older')
  )
}
