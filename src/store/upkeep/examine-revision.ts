import { readFile } from 'node:fs/promises'
import { sha256 } from '../../base/digest.js'
import { ignoring } from '../../base/errors.js'
import { readArchive } from '../../skill/archive.js'
import { instructionsFile, listFiles, revisionId } from '../../skill/revision.js'
import type { Damage } from '../../solid/rdf/record.js'
import { sameTriples, triples } from '../../solid/rdf/triples.js'
import { ignoreDamage, type StoreContext } from '../context.js'
import { salvageDocument } from '../damage.js'
import { admit } from '../skills/admit.js'
import { cachedArchive } from '../skills/archive-cache.js'
import { downloadArchive } from '../skills/content.js'
import { assembleEdit } from '../skills/edit.js'
import { type Revision, salvageRevision, writeRevision } from '../skills/revisions.js'
import { type RevisionSummary, summaryProperties } from '../skills/summary.js'
import { GZIP } from '../skills/upload.js'
import type { Flaw } from './inspect.js'

export interface ExaminedRevision {
  /** As it should be. Undefined if neither its description nor its archive is whole. */
  revision?: Revision
  flaws: Flaw[]
}

/** What is derived, and which release derived it, may differ. */
export function sameSummary(a: RevisionSummary, b: RevisionSummary): boolean {
  const facts = (summary: RevisionSummary) =>
    triples('', summaryProperties({ ...summary, needs: undefined, openaiFileUnread: true }))
  return sameTriples(facts(a), facts(b))
}

/** A revision's id is the hash of its files, so its archive can prove what its description should say. */
async function describeFromArchive(
  context: StoreContext,
  name: string,
  known: Revision,
): Promise<Revision | undefined> {
  const { pod, layout, machine } = context
  const archive = (await pod.get(layout.archive(name, known.revision)))?.bytes
  const content = archive && (await readArchive([archive], machine.config.limits).catch(() => undefined))
  const files = listFiles(content ?? [])
  if (!archive || !content || revisionId(files) !== known.revision) return undefined
  const skill = assembleEdit(context, name, content)
  const { audit, findings } = admit(skill, { allowBlocked: true })
  return {
    ...known,
    meta: { displayName: known.meta.displayName, ...skill.meta },
    openaiFileUnread: undefined,
    archiveDigest: sha256(archive),
    archiveSize: archive.length,
    instructionsDigest: instructionsFile(files).sha256,
    fileCount: files.length,
    audit: known.audit === 'overridden' ? known.audit : audit,
    created: known.created || new Date().toISOString(),
    author: known.author || pod.webId,
    frontmatter: skill.frontmatter,
    files,
    findings,
  }
}

/** Checks a revision's description. Where it disagrees with `copy`, the catalog's or a pin's, the archive decides. */
export async function examineRevision(
  context: StoreContext,
  name: string,
  id: string,
  copy?: RevisionSummary,
): Promise<ExaminedRevision> {
  const { graph, url } = await salvageDocument(context.pod, context.layout.revision(name, id))
  const damage: Damage[] = []
  const known = salvageRevision(graph, url, id, damage)
  const isWhole = damage.length === 0
  if (isWhole && (!copy || sameSummary(known, copy))) return { revision: known, flaws: [] }
  const revision = await describeFromArchive(context, name, known).catch(ignoring('invalid'))
  if (isWhole && (!revision || sameSummary(known, revision)))
    return { revision: revision ?? { ...known, ...copy }, flaws: [] }
  const problem = `${url}, the description of a revision of ${name}, is damaged or missing.`
  if (!revision) return { flaws: [{ problem, next: addAgain(name) }] }
  return {
    revision,
    flaws: [{ problem, remedy: 'describe it again from its archive', repair: () => writeRevision(context, revision) }],
  }
}

export const addAgain = (name: string): Flaw['next'] => ({
  command: ['add', '<source>', '--force'],
  to: `mend ${name} from its source`,
})

/** Checks an archive against its digest. `next` is for when this machine has no copy. */
export async function examineArchive(
  context: StoreContext,
  summary: RevisionSummary,
  whose: string,
  next: Flaw['next'],
): Promise<Flaw[]> {
  if (await downloadArchive(context, summary).catch(ignoreDamage)) return []
  const problem = `The archive of ${whose} is damaged or missing.`
  const cached = await cachedArchive(context.machine, summary.archiveDigest)
  if (!cached) return [{ problem, next }]
  const repair = async (): Promise<boolean> =>
    context.pod.put(context.layout.archive(summary.meta.name, summary.revision), await readFile(cached), GZIP)
  return [{ problem, remedy: "upload this machine's copy", repair }]
}
