import { SkillpodError } from '../../base/errors.js'
import { compareText } from '../../base/text.js'
import { ofDescription } from '../../solid/cache.js'
import { absentDocument, listContainer, type Member } from '../../solid/documents.js'
import type { StoreContext } from '../context.js'
import { checkedReader, reported, salvageBytes } from '../damage.js'
import { type AgentLocation, locationsOf, parseAgent } from '../linx/agents.js'
import type { AgentRecord } from './types.js'

const readerFor = (location: AgentLocation) =>
  checkedReader('agent-2', (bytes, url, damage) => parseAgent(salvageBytes(bytes, url), url, location, damage))

/** The record at one location, a deleted one included. */
export async function readRecordAt(context: StoreContext, location: AgentLocation): Promise<AgentRecord | undefined> {
  const { cache } = context
  const reader = readerFor(location)
  const isDescription = location.layout === 'newer'
  return reported(
    context,
    await (isDescription ? cache.readDescription(location.home, reader) : cache.read(location.document, reader)),
  )
}

/** Has the cache know of no such agent, so that an outage cannot bring it back. */
export async function keepAsGone({ cache, layout }: StoreContext, id: string): Promise<void> {
  const { usual, others } = locationsOf(layout, id)
  for (const location of [usual, ...others]) {
    const reader = location.layout === 'newer' ? ofDescription(readerFor(location)) : readerFor(location)
    await cache.keep(absentDocument(location.document), reader)
  }
}

/** Other apps choose ids freely, so any that is one path segment can be looked up. */
export function isUsableId(id: string): boolean {
  return !/^\.*$|[/\\]|\p{Surrogate}/u.test(id)
}

export function noSuchAgent(id: string): SkillpodError {
  return new SkillpodError('not-found', `There is no agent ${id}.`, {
    subject: id,
    next: { command: id === 'default' ? ['init'] : ['agent', 'create', id], to: 'make it' },
  })
}

/** One request for an agent in the usual place. Only the other layouts pay for more. */
export async function findAgent(context: StoreContext, id: string): Promise<AgentRecord | undefined> {
  if (!isUsableId(id)) return undefined
  const { usual, others } = locationsOf(context.layout, id)
  const first = await readRecordAt(context, usual)
  if (first && !first.deleted) return first
  const records = await Promise.all(others.map((location) => readRecordAt(context, location)))
  return records.find((record) => record && !record.deleted)
}

export async function requireAgent(context: StoreContext, id: string): Promise<AgentRecord> {
  const record = await findAgent(context, id)
  if (!record) throw noSuchAgent(id)
  return record
}

/** The documents and homes of agents, in both layouts. */
export async function listAgentFolders({ pod, layout }: StoreContext): Promise<Member[]> {
  return (await Promise.all([listContainer(pod, layout.agents), listContainer(pod, layout.linxAgents)])).flat()
}

/** Every agent, by id. */
export async function listAgents(context: StoreContext): Promise<AgentRecord[]> {
  const members = await listAgentFolders(context)
  const ids = members.flatMap(({ name, isContainer }) => (isContainer ? name : (/^(.+)\.ttl$/.exec(name)?.[1] ?? [])))
  const records = await Promise.all([...new Set(ids)].sort(compareText).map((id) => findAgent(context, id)))
  return records.flatMap((record) => record ?? [])
}
