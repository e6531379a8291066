import type { NextStep } from '../../base/diagnostics.js'
import { SkillpodError } from '../../base/errors.js'
import { compareText, plural } from '../../base/text.js'
import { listContainer, type Member } from '../../solid/documents.js'
import { ignoreDamage, type StoreContext } from '../context.js'
import { REPAIR } from '../damage.js'
import { revisionIn } from '../layout.js'
import { pruneInstructions } from '../search/prune.js'
import type { CatalogEntry } from '../skills/catalog-entry.js'
import { findRevision, readHistory } from '../skills/revisions.js'
import { readNeeds } from './needs.js'

export interface GcOptions {
  /** How long a revision stays after it was last current, written, or used by a run. */
  graceMs: number
  dryRun?: boolean
  /** Is given the removed skills whose whole history is about to go, also on a dry run. */
  beforeLastRevision?(names: string[]): Promise<void>
}

export interface Collected {
  name: string
  revision: string
  bytes: number
}

interface Part extends Member {
  /** Absent if the server's ETags cannot be relied on to show a rewrite. */
  etag?: string
}

interface Candidate {
  name: string
  revision: string
  /** The description first, then the archive. */
  parts: Part[]
}

const timeOf = ({ modified }: Member): number => modified?.getTime() ?? Date.now()

/** The revisions in one container that have been out of use since before `cutoff`. */
function retiredBefore(cutoff: number, container: Member, members: Member[]): string[] {
  const written = new Map<string, number>()
  for (const member of members) {
    const id = revisionIn(member.url)
    if (id) written.set(id, Math.max(written.get(id) ?? 0, timeOf(member)))
  }
  // A revision was in use until the next was written; the last one, until the container last changed.
  const inOrder = [...written].sort(([, a], [, b]) => a - b)
  return inOrder
    .filter(([, time], index) => (inOrder[index + 1]?.[1] ?? Math.max(time, timeOf(container))) <= cutoff)
    .map(([id]) => id)
}

/** The parents of recent revisions. A pin or a failed upload can make another revision look like their successor. */
async function replacedSince(
  context: StoreContext,
  cutoff: number,
  name: string,
  members: Member[],
): Promise<string[]> {
  const recent = members.flatMap(
    (member) => (timeOf(member) > cutoff && member.url.endsWith('.ttl') && revisionIn(member.url)) || [],
  )
  const revisions = await Promise.all(recent.map((id) => findRevision(context, name, id).catch(ignoreDamage)))
  return revisions.flatMap((revision) =>
    revision?.parent && Date.parse(revision.created) > cutoff ? revision.parent : [],
  )
}

/**
 * What a rollback went back from: the revision that the source gave last and, if the first release made the rollback
 * and left no note of it, whichever revisions can have been current before.
 */
async function leftByRollback(context: StoreContext, entry: CatalogEntry): Promise<(string | undefined)[]> {
  const history = await readHistory(context, entry.meta.name)
  const at = history.findIndex(({ revision }) => revision === entry.revision)
  const isRolledBack = entry.rolledBackFrom || (at > 0 && history[at]?.parent === entry.previousRevision)
  if (!isRolledBack) return []
  const unnoted = entry.rolledBackFrom ? [] : [history[0], ...history.filter(({ parent }) => parent === entry.revision)]
  return [history.find(({ provenance }) => provenance), ...unnoted].map((each) => each?.revision)
}

async function candidateOf(
  { pod, layout }: StoreContext,
  name: string,
  revision: string,
  members: Member[],
  cutoff: number,
): Promise<Candidate[]> {
  const parts: Part[] = []
  for (const url of [layout.revision(name, revision), layout.archive(name, revision)]) {
    const member = members.find((each) => each.url === url)
    const headers = member && (await pod.head(url))
    if (!headers) continue
    const modified = headers.get('last-modified')
    if (modified && !(Date.parse(modified) <= cutoff)) return []
    const bytes = member.bytes ?? Number(headers.get('content-length') ?? 0)
    // Node Solid Server gives no time, and one ETag for everything.
    parts.push({ ...member, bytes, etag: (modified && headers.get('etag')) || undefined })
  }
  return [{ name, revision, parts }]
}

/** `taken` if a publisher has taken the revision up since it was chosen. */
async function deleteRevision(
  { pod, layout }: StoreContext,
  { name, parts }: Candidate,
): Promise<'deleted' | 'taken' | 'refused'> {
  if (parts.some(({ etag }) => !etag)) {
    // No condition can protect it, so the time between looking and deleting is kept short.
    const members = await listContainer(pod, layout.container(name))
    if (members.some((member) => parts.some((part) => part.url === member.url && timeOf(part) !== timeOf(member))))
      return 'taken'
  }
  for (const { url, etag } of parts) {
    if (await pod.delete(url, etag)) continue
    return etag && (await pod.head(url))?.get('etag') !== etag ? 'taken' : 'refused'
  }
  return 'deleted'
}

/**
 * Deletes the revisions that nothing needs. A publisher that takes up an old revision rewrites it first, and
 * each delete here is conditional on the ETag seen before the catalog was read, so the two cannot cross.
 */
export async function collectGarbage(
  context: StoreContext,
  { graceMs, dryRun, beforeLastRevision }: GcOptions,
): Promise<Collected[]> {
  const { pod, layout, machine } = context
  // Ages are measured on the server's clock, which wrote them.
  const now = Date.parse((await pod.head(layout.root))?.get('date') ?? '') || Date.now()
  const cutoff = now - graceMs
  const [atFirst, members] = await Promise.all([
    readNeeds(context, new Date(cutoff)),
    listContainer(pod, layout.skills),
  ])
  const { catalog } = atFirst
  const containers = members.filter(({ isContainer }) => isContainer)
  const leaveAlone = ({ name }: Member, code: string, why: string, next?: NextStep): [] => {
    machine.report.warn({ code, subject: name, problem: `${name} was left alone: ${why}.`, next })
    return []
  }
  const ofRemovedSkills = new Map<string, string[]>()
  let looked = 0
  const examine = async (container: Member): Promise<Candidate[]> => {
    const { name } = container
    if (atFirst.uncertain.has(name))
      return leaveAlone(container, 'needs-unknown', 'a record of its use is damaged', REPAIR)
    const files = await listContainer(pod, container.url)
    const has = (url: string): boolean => files.some((file) => file.url === url)
    machine.report.progress(`Looking through skills: ${++looked}`)
    const entry = catalog.get(name)
    // A skill that has its plain copy but no entry was lost from the catalog, not removed.
    if (!entry && has(layout.plainCopy(name)))
      return leaveAlone(container, 'not-in-catalog', 'it is not in the catalog', { command: ['doctor'] })
    const ids = files.flatMap(({ url }) => revisionIn(url) ?? [])
    if (!entry) ofRemovedSkills.set(name, ids)
    if (files.some(({ url, modified }) => !modified && revisionIn(url) && !atFirst.needed.has(revisionIn(url))))
      return leaveAlone(container, 'age-unknown', 'the server does not say how old its revisions are')
    const retired = retiredBefore(cutoff, container, files).filter((id) => !atFirst.needed.has(id))
    if (retired.length === 0) return []
    const kept = [
      ...(await replacedSince(context, cutoff, name, files)),
      ...(entry && has(layout.head(name)) ? await leftByRollback(context, entry) : []),
    ]
    const unused = retired.filter((id) => !kept.includes(id))
    return (await Promise.all(unused.map((id) => candidateOf(context, name, id, files, cutoff)))).flat()
  }
  const candidates = (await Promise.all(containers.map(examine))).flat()

  // A candidate may have come into use meanwhile.
  const { needed, uncertain } = candidates.length > 0 ? await readNeeds(context, new Date(cutoff)) : atFirst
  const going = candidates.filter(({ name, revision }) => !needed.has(revision) && !uncertain.has(name))
  const goingIds = new Set(going.map(({ revision }) => revision))
  const ending = [...ofRemovedSkills].filter(([, ids]) => ids.length > 0 && ids.every((id) => goingIds.has(id)))
  if (ending.length > 0) await beforeLastRevision?.(ending.map(([name]) => name))
  const outcomes = await Promise.all(
    going.map((candidate) => (dryRun ? 'deleted' : deleteRevision(context, candidate))),
  )
  const deleted = going.filter((_, at) => outcomes[at] === 'deleted')
  const refused = going.filter((_, at) => outcomes[at] === 'refused')
  if (refused.length > 0) {
    const url = refused[0]?.parts[0]?.url
    const problem = `The Pod refused to delete ${plural(refused.length, 'revision')} that nothing needs, such as ${url}.`
    throw new SkillpodError('unsupported', `${problem} It deleted ${deleted.length}.`, {
      subject: url,
      next: { command: ['doctor', '--server'], to: 'see what this server can do' },
    })
  }
  const spent = containers.filter((container) => ofRemovedSkills.has(container.name) && timeOf(container) <= cutoff)
  if (!dryRun) await Promise.all(spent.map(({ name }) => removeIfSpent(context, name)))
  if (!dryRun) await pruneInstructions(context)
  return deleted
    .map(({ name, revision, parts }) => ({
      name,
      revision,
      bytes: parts.reduce((sum, { bytes = 0 }) => sum + bytes, 0),
    }))
    .sort((a, b) => compareText(a.name, b.name))
}

async function removeIfSpent({ pod, layout }: StoreContext, name: string): Promise<void> {
  const members = await listContainer(pod, layout.container(name))
  if (members.some(({ url }) => url !== layout.head(name))) return
  for (const { url } of members) await pod.delete(url)
  await pod.delete(layout.container(name))
}
