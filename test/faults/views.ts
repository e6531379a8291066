import { listCredentials } from '../../src/credentials/list.js'
import { listModels } from '../../src/credentials/models.js'
import { listProviders } from '../../src/credentials/providers.js'
import { readCredentials } from '../../src/credentials/records.js'
import { readDocument } from '../../src/pod/documents.js'
import { udfs } from '../../src/rdf/vocab.js'
import { describeAgent } from '../../src/store/agents/describe.js'
import { readSettings } from '../../src/store/settings.js'
import { listCollections } from '../../src/store/sharing/collections.js'
import { readFiles } from '../../src/store/skills/content.js'
import { examineStore } from '../../src/store/upkeep/examine.js'

// What each kind of reader sees of a Pod.

/** The catalog, with every current revision loaded and checked. */
export async function skills(store) {
  const load = async (entry) => [entry.revision, (await readFiles(store, entry)).length]
  return Promise.all((await store.skills.list()).map(load))
}

export const agent = (id) => async (store) => {
  const { url, created, modified, ...shown } = describeAgent(await store.agents.get(id))
  return shown
}

/** What LinX sees of an agent in its newer layout. */
export const bindings = (id) => async (store) => {
  const described = async (url) => (await readDocument(store.pod, `${url}.meta`)).graph.resource(url)
  const links = (await described(`${store.url}agents/${id}/`)).texts(udfs('hasSkill')).sort()
  return (await Promise.all(links.map(described))).map((each) => [each.text(udfs('root')), each.text(udfs('enabled'))])
}

export const contact = (id) => async (store) => {
  const { graph, url } = await readDocument(store.pod, store.layout.contact(id))
  return [
    graph.resource(url).text('http://www.w3.org/2006/vcard/ns#fn'),
    graph.resource(url).with(udfs('deletedAt')).length,
  ]
}

export const credentials = async (store) => (await listCredentials(store)).map(({ id, isDefault }) => [id, isDefault])
export const providers = listProviders
export const models = listModels
export const settings = async (store) => [...(await readSettings(store))]
export const findings = async (store) => (await examineStore(store)).findings
export const readers = async (store) => (await listCollections(store)).map((each) => [each.public, each.readers])

/** The key that an execution of `notes` would get. */
export async function key(store) {
  const link = (await readSettings(store)).get('notes')?.credential
  if (!link) return 'none'
  return (await readCredentials(store.pod)).find(({ resource }) => resource.iri === link)?.apiKey ?? 'a broken link'
}

/** What a stranger gets of the collection. */
export async function shared(store) {
  const url = `${store.url}skill-collections/team/.well-known/agent-skills/index.json`
  const index = await fetch(url)
  if (!index.ok) return 'nothing'
  const download = async (skill) => [skill.digest, (await fetch(new URL(skill.url, url))).status]
  return Promise.all((await index.json()).skills.map(download))
}
