import { isOutage, warningFrom } from '../../base/errors.js'
import { compareText } from '../../base/text.js'
import { type Document, listContainer, type Member } from '../../solid/documents.js'
import type { Damage } from '../../solid/rdf/record.js'
import type { StoreContext } from '../context.js'
import { findDamage, salvageDocument, warnOfDamage } from '../damage.js'
import {
  auditsRoot,
  dayOf,
  parseRunRecords,
  type RecordedActivity,
  type RecordedSession,
  sessionsRoot,
} from './shapes.js'
import { waitingDocuments, withWaiting } from './waiting.js'

export interface RecordedRun extends RecordedSession {
  /** Oldest first. */
  activity: RecordedActivity[]
}

export interface RecordFilter {
  since: Date
  agent?: string
  /** The most runs to read. Each costs a request. */
  limit?: number
}

const DATED_NAME = /^\d+(\.ttl)?$/
const SESSIONS_AT_ONCE = 16
/** Each costs a request. */
const SESSIONS_CHECKED = 200
const MONTH_MS = 31 * 86_400_000

/** The days in a container of years, from the day of `since` on, newest first. */
async function datedMembers({ pod }: StoreContext, root: string, since: Date): Promise<Member[]> {
  const first = dayOf(since)
  const isWanted = ({ url, name }: Member): boolean => {
    const date = url.slice(root.length).replace(/\/$|\.ttl$/, '')
    return DATED_NAME.test(name) && date >= first.slice(0, date.length)
  }
  let members: Member[] = [{ url: root, name: '', isContainer: true }]
  for (const _level of ['years', 'months', 'days']) {
    const containers = members.filter(({ isContainer }) => isContainer)
    members = (await Promise.all(containers.map(({ url }) => listContainer(pod, url)))).flat().filter(isWanted)
  }
  return members.sort((a, b) => compareText(b.url, a.url))
}

const documentsAmong = (members: Member[]): string[] =>
  members.filter(({ isContainer, name }) => !isContainer && name.endsWith('.ttl')).map(({ url }) => url)

function readAll({ pod }: StoreContext, urls: string[]): Promise<Document[]> {
  return Promise.all(urls.map((url) => salvageDocument(pod, url)))
}

/** The sessions and the activity in these documents that pass the filter. */
function recordsIn(context: StoreContext, documents: Document[], filter: RecordFilter) {
  const damage: Damage[] = []
  const records = documents.map(
    ({ graph, url }) => findDamage(graph, url, () => parseRunRecords(context.layout, graph, damage), damage).value,
  )
  warnOfDamage(context, damage)
  const passes = (time: string, agent: string): boolean =>
    time >= filter.since.toISOString() && agent === (filter.agent ?? agent)
  return {
    sessions: records.flatMap(({ sessions }) => sessions).filter(({ started, agent }) => passes(started, agent)),
    activity: records.flatMap(({ activity }) => activity).filter(({ at, agent }) => passes(at, agent)),
  }
}

/** The session documents from the day of `since` on, in batches, the last changed of each day first. */
async function* sessionUrls(context: StoreContext, since: Date): AsyncGenerator<string[]> {
  for (const day of await datedMembers(context, sessionsRoot(context.layout), since)) {
    if (!day.isContainer) continue
    const members = await listContainer(context.pod, day.url)
    members.sort((a, b) => (b.modified?.getTime() ?? 0) - (a.modified?.getTime() ?? 0))
    while (members.length > 0) yield documentsAmong(members.splice(0, SESSIONS_AT_ONCE))
  }
}

/** The documents that `doctor` checks: the last month's audits or, to be `thorough`, all audits and the latest sessions. */
export async function recentRecordUrls(context: StoreContext, thorough: boolean): Promise<string[]> {
  const since = new Date(thorough ? 0 : Date.now() - MONTH_MS)
  const audits = documentsAmong(await datedMembers(context, auditsRoot(context.layout), since))
  const sessions: string[] = []
  for await (const urls of thorough ? sessionUrls(context, since) : [])
    if (sessions.push(...urls) >= SESSIONS_CHECKED) break
  return [...audits, ...sessions]
}

async function storedAudits(context: StoreContext, since: Date): Promise<Document[]> {
  return readAll(context, documentsAmong(await datedMembers(context, auditsRoot(context.layout), since)))
}

async function storedSessions(context: StoreContext, filter: RecordFilter): Promise<RecordedSession[]> {
  const sessions: RecordedSession[] = []
  for await (const urls of sessionUrls(context, filter.since)) {
    sessions.push(...recordsIn(context, await readAll(context, urls), filter).sessions)
    if (sessions.length >= (filter.limit ?? Number.POSITIVE_INFINITY)) break
  }
  return sessions
}

export interface Records {
  /** Newest first, up to the limit. */
  runs: RecordedRun[]
  /** How often each skill was loaded since the time, by any run, most often first. */
  loads: { skill: string; count: number }[]
}

/** The runs since a time, each with what it did. In an outage it gives those that wait on this machine, if any do. */
export async function readRecords(context: StoreContext, filter: RecordFilter): Promise<Records> {
  const waiting = await waitingDocuments(context, filter.since)
  const [stored = [], audits = []] = await Promise.all([
    storedSessions(context, filter),
    storedAudits(context, filter.since),
  ]).catch((error: unknown) => {
    if (!isOutage(error) || waiting.sessions.length === 0) throw error
    context.machine.report.warn(warningFrom(error, 'offline', 'These are only the runs that wait on this machine.'))
    return []
  })
  const { activity } = recordsIn(context, withWaiting(audits, waiting.audits), filter)
  const unsent = recordsIn(context, waiting.sessions, filter).sessions
  const byId = new Map([...stored, ...unsent].map((each) => [each.id, each]))
  const sessions = [...byId.values()].sort((a, b) => compareText(b.started, a.started)).slice(0, filter.limit)
  const runs = new Map(sessions.map((session) => [session.id, { ...session, activity: [] as RecordedActivity[] }]))
  const counts = new Map<string, number>()
  for (const entry of activity.sort((a, b) => compareText(a.at, b.at))) {
    runs.get(entry.run)?.activity.push(entry)
    if (entry.action === 'load' && entry.skill) counts.set(entry.skill, (counts.get(entry.skill) ?? 0) + 1)
  }
  const loads = [...counts].map(([skill, count]) => ({ skill, count }))
  return { runs: [...runs.values()], loads: loads.sort((a, b) => b.count - a.count || compareText(a.skill, b.skill)) }
}

/** The audits, and the sessions too if asked, from the day of `since` on. It has other apps', and what waits here. */
export async function readRecordDocuments(context: StoreContext, since: Date, { withSessions = false } = {}) {
  const { audits, sessions } = await waitingDocuments(context, since)
  const documents = await storedAudits(context, since)
  if (!withSessions) return withWaiting(documents, audits)
  for await (const urls of sessionUrls(context, since)) documents.push(...(await readAll(context, urls)))
  return withWaiting(documents, [...audits, ...sessions])
}
