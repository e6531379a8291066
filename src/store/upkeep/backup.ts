import { DataFactory } from 'n3'
import pLimit from 'p-limit'
import { withoutSecrets } from '../../skill/sources/secrets.js'
import { SKILL_FILE } from '../../skill/types.js'
import { parseMembers, readDescription } from '../../solid/documents.js'
import { Graph, type Quad } from '../../solid/rdf/graph.js'
import { parseTurtle, TURTLE, writeTurtle } from '../../solid/rdf/turtle.js'
import { readAgents } from '../agents/read.js'
import type { Agent } from '../agents/types.js'
import type { StoreContext } from '../context.js'
import { credentialsUrl } from '../credentials/records.js'
import { DAMAGED_COPY, findDamage, type Parser, salvageBytes, warnOfDamage } from '../damage.js'
import { readBindings } from '../linx/bindings.js'
import { contactUrls } from '../linx/contact.js'
import { type Credential, credentialsIn, withoutUnsealedSecrets } from '../linx/credentials.js'
import { parseProviderDocument } from '../linx/models.js'
import { providersContainer, sharedProvidersUrl } from '../linx/providers.js'
import { readSettings } from '../settings.js'
import { listCatalog } from '../skills/lookup.js'
import { vaultIri } from '../vault/record.js'
import { DESCRIPTION, writeBackup } from './backup-file.js'
import { mendedTriples } from './inspect.js'
import { appTriples, refragment, withIris } from './move.js'
import { readingOnce } from './read-once.js'

export interface BackupSummary {
  skills: number
  agents: number
  resources: number
  bytes: number
  /** How many keys it holds sealed, and how many in plain text. */
  sealedKeys: number
  plainKeys: number
}

/** The files and folders that make up an agent, apart from its record, contact and index. */
export function agentBelongings({ home, assignments }: Agent): string[] {
  const plain = assignments.flatMap(({ plainUrl }) => plainUrl?.replace(`/${SKILL_FILE}`, '/') ?? [])
  return [`${home}skills/`, `${home}AGENTS.md`, ...plain]
}

/** Undefined if no URL in these triples has a password or token. */
function withoutUrlSecrets(quads: Quad[]): Quad[] | undefined {
  const cleaned = quads.map((quad) => {
    const { subject, predicate, object } = quad
    const value = withoutSecrets(object.value)
    if (value === object.value) return quad
    const term = object.termType === 'Literal' ? DataFactory.literal(value) : DataFactory.namedNode(value)
    return DataFactory.quad(subject, predicate, term)
  })
  return cleaned.some((quad, index) => quad !== quads[index]) ? cleaned : undefined
}

/** The vault's record and the sealed keys, without anything that holds a secret in the clear. */
function onlySealed(quads: Quad[], url: string): Quad[] {
  const graph = new Graph(quads)
  const sealed = credentialsIn(graph).filter((each) => each.sealed)
  return [...graph.resource(vaultIri(url)).quads, ...sealed.flatMap(withoutUnsealedSecrets)]
}

/** A document of credentials or providers as it goes into a backup. `restore` merges it, so it must be well formed. */
function recordsToSave(context: StoreContext, url: string, content: Buffer, withSecrets: boolean): Quad[] {
  const graph = salvageBytes(content, url)
  const parse: Parser<unknown> = (_graph, _url, found) => [
    credentialsIn(graph, found),
    parseProviderDocument(graph, url, found),
  ]
  const { damage } = findDamage(graph, url, parse)
  warnOfDamage(context, damage)
  const all = mendedTriples(graph, damage)
  if (withSecrets) return all
  const quads = url === credentialsUrl(context.pod) ? onlySealed(all, url) : all
  const cleaned = withoutUrlSecrets(quads)
  if (cleaned) {
    const problem = `A password or token in a URL of ${url} is left out.`
    context.machine.report.warn({
      code: 'secret-left-out',
      subject: url,
      problem,
      next: { option: 'credentials', to: 'include it' },
    })
  }
  return cleaned ?? quads
}

/**
 * Writes skills, their history, agents, assignments, settings and sealed keys to one file. Plain keys, and passwords
 * in providers' URLs, go in only with `credentials`.
 */
export async function backUp(
  context: StoreContext,
  file: string,
  { credentials = false } = {},
): Promise<BackupSummary> {
  const store = await readingOnce(context)
  const { pod, layout, machine } = store
  // Reading them first refuses a document that is cut off, which would make a backup that cannot be restored.
  const [skills, agents] = await Promise.all([listCatalog(store), readAgents(store), readSettings(store)])
  const limit = pLimit(machine.config.network.concurrency)
  const merged = [providersContainer(pod.root), sharedProvidersUrl(pod.root), credentialsUrl(pod)]
  const keys: Credential[] = []
  const seen = new Set<string>()
  let bytes = 0
  const { resources } = await writeBackup(file, pod, async (add) => {
    const copy = async (url: string, withMembers = true): Promise<void> => {
      if (seen.has(url) || !url.startsWith(layout.root) || url.endsWith(DAMAGED_COPY)) return
      seen.add(url)
      const isContainer = url.endsWith('/')
      const members = await limit(async () => {
        const fetched = await pod.get(url, isContainer || url.endsWith('.ttl') ? { accept: TURTLE } : undefined)
        if (!fetched) return []
        const isMerged = url.endsWith('.ttl') && merged.some((start) => url.startsWith(start))
        const records = isMerged ? recordsToSave(store, url, fetched.bytes, credentials) : undefined
        if (records?.length === 0) return []
        keys.push(...credentialsIn(new Graph(records)))
        const content = records ? Buffer.from(writeTurtle(records, url)) : fetched.bytes
        bytes += content.length
        const type = fetched.headers.get('content-type') ?? 'application/octet-stream'
        await add(url.slice(layout.root.length), type, content)
        machine.report.progress(`Backing up: ${seen.size - limit.pendingCount} resources`)
        return isContainer && withMembers ? parseMembers(parseTurtle(fetched.bytes.toString(), url), url) : []
      })
      await Promise.all(members.map((member) => copy(member.url)))
    }
    const copyDescription = async (container: string): Promise<void> => {
      const [description, url] = [await readDescription(pod, container), container + DESCRIPTION]
      if (seen.has(url)) return
      seen.add(url)
      const quads = withIris(appTriples(description, container), refragment(description.url, url))
      await add(url.slice(layout.root.length), TURTLE, Buffer.from(writeTurtle(quads, url)))
    }
    const copyAgent = async (agent: Agent): Promise<void> => {
      const bindings = (await readBindings(store, agent)).flatMap(({ container }) => container ?? [])
      await Promise.all([
        agent.layout === 'newer' ? copyDescription(agent.home) : copy(agent.document),
        ...bindings.map(copyDescription),
        ...[...contactUrls(store, agent), ...agentBelongings(agent)].map((url) => copy(url)),
      ])
    }
    // What points at revisions is read before them, so a publisher at work cannot leave it pointing at nothing.
    await Promise.all([
      copy(layout.agents, false),
      copy(layout.linxAgents, false),
      ...[layout.catalog, layout.settings, ...merged].map((url) => copy(url)),
      ...agents.map(copyAgent),
    ])
    await copy(layout.skills)
  })
  const sealedKeys = keys.filter(({ sealed }) => sealed).length
  const plainKeys = keys.filter(({ apiKey }) => apiKey).length
  return { skills: skills.length, agents: agents.length, resources: resources.length, bytes, sealedKeys, plainKeys }
}
