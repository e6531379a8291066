import * as as from '../../solid/rdf/datatypes.js'
import * as field from '../../solid/rdf/field.js'
import type { Graph, Quad, Resource } from '../../solid/rdf/graph.js'
import { type Damage, expectType, readRecord, type Shape, writeChanges, writeRecord } from '../../solid/rdf/record.js'
import { iri, type Properties, triples } from '../../solid/rdf/triples.js'
import { dct, rdf, udfs } from '../../solid/rdf/vocab.js'
import { agentIdIn } from '../agents/id-in.js'
import { type Layout, revisionIn } from '../layout.js'
import { REVISION_LINK } from '../skills/summary.js'

/** Something that a run did. It names a credential by id and never holds a secret. */
export type Activity =
  | { action: 'load'; skill: string; revision?: string }
  | { action: 'execute'; skill: string; revision?: string; exitCode: number }
  | { action: 'credential'; credentialId: string }

export interface Session {
  id: string
  agentUrl: string
  started: Date
  ended?: Date
}

export interface AuditEntry {
  id: string
  at: Date
  session: Session
  activity: Activity
}

/** An audit entry as it is read back. Times are ISO 8601. */
export interface RecordedActivity {
  at: string
  run: string
  agent: string
  action: Activity['action']
  skill?: string
  /** Absent for a skill that is not from the catalog. */
  revision?: string
  exitCode?: number
  credentialId?: string
}

/** A session as it is read back. One that was killed never gets its end. */
export interface RecordedSession {
  id: string
  agent: string
  started: string
  ended?: string
}

const TOOL = 'skillpod'
const ACTIONS: Record<Activity['action'], string> = {
  load: 'skill.load',
  execute: 'skill.execute',
  credential: 'credential.use',
}

export const sessionsRoot = (layout: Layout): string => `${layout.root}.data/sessions/`
export const auditsRoot = (layout: Layout): string => `${layout.root}.data/audits/`

/** LinX files records by their day in UTC: `yyyy/MM/dd`. */
export const dayOf = (time: Date): string => time.toISOString().slice(0, 10).replaceAll('-', '/')

export const sessionsOfDay = (layout: Layout, time: Date): string => `${sessionsRoot(layout)}${dayOf(time)}/`
export const sessionUrl = (layout: Layout, { id, started }: Session): string =>
  `${sessionsOfDay(layout, started)}${id}.ttl`
export const auditUrl = (layout: Layout, { at }: { at: Date }): string => `${auditsRoot(layout)}${dayOf(at)}.ttl`

const SESSION = {
  owner: field.optional(udfs('actor'), as.link),
  agent: field.optional(udfs('agent'), as.link),
  tool: field.optional(udfs('sessionTool'), as.text),
  status: field.optional(udfs('sessionStatus'), as.text),
  created: field.required(dct('created'), as.time, ''),
  modified: field.optional(dct('modified'), as.time),
}

const ENTRY = {
  action: field.optional(udfs('action'), as.text),
  agent: field.optional(udfs('actor'), as.link),
  role: field.optional(udfs('actorRole'), as.text),
  owner: field.optional(udfs('onBehalfOf'), as.link),
  session: field.optional(udfs('session'), as.link),
  created: field.required(dct('created'), as.time, ''),
  skill: field.optional(udfs('name'), as.text),
  skillLink: field.optional(udfs('skillPackage'), as.link),
  revision: field.optional(udfs('revision'), REVISION_LINK),
  exitCode: field.optional(udfs('exitCode'), as.number),
  credentialId: field.optional(udfs('credentialId'), as.text),
}

export function sessionProperties(owner: string, { agentUrl, started, ended }: Session): Properties {
  const times = { created: started.toISOString(), modified: (ended ?? started).toISOString() }
  return {
    [rdf('type')]: iri(udfs('Session')),
    ...writeRecord(SESSION, { owner, agent: agentUrl, tool: TOOL, status: ended ? 'completed' : 'active', ...times }),
  }
}

export function auditTriples(layout: Layout, owner: string, entry: AuditEntry): Quad[] {
  const { activity, session, at } = entry
  const stored = activity.action !== 'credential' &&
    activity.revision && {
      skillLink: layout.skill(activity.skill),
      revision: layout.revision(activity.skill, activity.revision),
    }
  return triples(`${auditUrl(layout, entry)}#${entry.id}`, {
    [rdf('type')]: iri(udfs('AuditEntry')),
    ...writeChanges(ENTRY, {
      ...activity,
      ...stored,
      action: ACTIONS[activity.action],
      agent: session.agentUrl,
      role: 'agent',
      owner,
      session: sessionUrl(layout, session),
      created: at.toISOString(),
    }),
  })
}

const runIdIn = (url = ''): string => /([^/]+)\.ttl$/.exec(url)?.[1] ?? url

const agentAt = (layout: Layout, url = ''): string => agentIdIn(layout, url) ?? url

/** Reads one of our records. One whose time is damaged takes the end of the day that it is filed under. */
function readDated<T extends { created: string }>(
  shape: Shape<T>,
  type: string,
  resource: Resource,
  damage?: Damage[],
): T {
  expectType(resource, [type], damage)
  const record = readRecord(shape, resource, damage)
  if (record.created) return record
  const day = /\d{4}\/\d\d\/\d\d/.exec(resource.iri)?.[0].replaceAll('/', '-')
  const end = new Date(Date.parse(`${day}T23:59:59Z`) || 0)
  damage?.push({ subject: resource.iri, properties: { [dct('created')]: end } })
  return { ...record, created: end.toISOString() }
}

/** Undefined for a session of another app. */
export function parseSession(layout: Layout, resource: Resource, damage?: Damage[]): RecordedSession | undefined {
  if (!resource.texts(udfs('sessionTool')).includes(TOOL)) return undefined
  const { agent, status, created, modified } = readDated(SESSION, udfs('Session'), resource, damage)
  return {
    id: runIdIn(resource.iri),
    agent: agentAt(layout, agent),
    started: created,
    ended: status === 'active' ? undefined : modified,
  }
}

/** Undefined for an entry of another app. */
export function parseActivity(layout: Layout, resource: Resource, damage?: Damage[]): RecordedActivity | undefined {
  const written = resource.texts(udfs('action'))
  const action = (Object.keys(ACTIONS) as Activity['action'][]).find((known) => written.includes(ACTIONS[known]))
  if (!action) return undefined
  const entry = readDated(ENTRY, udfs('AuditEntry'), resource, damage)
  const { created, session, agent, skill, revision, exitCode, credentialId } = entry
  return {
    at: created,
    run: runIdIn(session),
    agent: agentAt(layout, agent),
    action,
    skill,
    revision: revisionIn(revision),
    exitCode,
    credentialId,
  }
}

export function parseRunRecords(
  layout: Layout,
  graph: Graph,
  damage?: Damage[],
): { sessions: RecordedSession[]; activity: RecordedActivity[] } {
  return {
    sessions: graph.resources().flatMap((resource) => parseSession(layout, resource, damage) ?? []),
    activity: graph.resources().flatMap((resource) => parseActivity(layout, resource, damage) ?? []),
  }
}

/** The catalog's skills that an audit document says were used, whatever else is damaged. A lost revision is undefined. */
export function usesIn(graph: Graph): { at: string; skill?: string; revision?: string }[] {
  return graph.resources().flatMap((resource) => {
    const { created, skill, skillLink, revision } = readDated(ENTRY, udfs('AuditEntry'), resource)
    return revision || skillLink ? { at: created, skill, revision: revisionIn(revision) } : []
  })
}
