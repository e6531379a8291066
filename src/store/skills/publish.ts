import pLimit from 'p-limit'
import { explain, type Warning } from '../../base/diagnostics.js'
import { type ErrorCode, messageOf, SkillpodError } from '../../base/errors.js'
import type { Machine } from '../../base/machine.js'
import { inferNeeds } from '../../skill/needs/infer.js'
import type { Neighbour } from '../../skill/needs/types.js'
import { instructionsFile, listFiles, revisionId, revisionOf } from '../../skill/revision.js'
import type { Provenance } from '../../skill/sources/types.js'
import type { Skill } from '../../skill/types.js'
import { type Document, readDocument } from '../../solid/documents.js'
import type { Change } from '../../solid/rdf/triples.js'
import type { StoreContext } from '../context.js'
import { checkLedger } from '../ledger.js'
import { storeInstructions } from '../search/packs.js'
import { type AuditOptions, admit } from './admit.js'
import { CATALOG, CatalogDraft, type CatalogEntry, updateCatalog } from './catalog-entry.js'
import { finishRemovals } from './remove.js'
import { assertReplaceable, type Replacement } from './replacement.js'
import { type Committed, settle } from './settle.js'
import { type RevisionSummary, summaryOf } from './summary.js'
import { uploadRevision } from './upload.js'

/** A skill to publish. It is read when its turn comes, so that a large source never sits in memory. */
export interface Submission {
  name: string
  /** Absent for an edit, which keeps the skill's source. */
  provenance?: Provenance
  /** The revision that an edit was made on; null if the skill must be new. */
  base?: string | null
  /** What the source gave, where `read` gives that merged with an edit. It is stored as the next merge's base. */
  upstream?: Skill
  read(): Promise<Skill>
}

export interface PublishOptions extends AuditOptions {
  /** Replace a skill from another source or an edit, and mend a damaged archive. */
  force?: boolean
  dryRun?: boolean
  /** The IRI that revisions are attributed to. The user, by default. */
  author?: string
  /** Further skills that these may refer to, such as those of their source that were not taken. */
  neighbours?: Neighbour[]
  /** It is shown the entry that each submitted name had, which saves its caller a read of the catalog. */
  onPresent?(entry: CatalogEntry): void
}

export interface PublishedSkill {
  name: string
  /** The skill's folder relative to its source. */
  path: string
  revision: string
  warnings: string[]
}

export interface FailedSkill {
  name: string
  path: string
  error: string
  code: ErrorCode
  /** Why an update could not be merged with an edit, without the advice that `error` adds. */
  conflict?: string
}

export interface PublishResult {
  added: PublishedSkill[]
  unchanged: PublishedSkill[]
  failed: FailedSkill[]
}

interface Staged {
  outcome: PublishedSkill
  replacement: Replacement
  /** The catalog had this revision before we began. */
  unchanged: boolean
  /** Absent if nothing was uploaded. */
  upload?: { summary: RevisionSummary; instructions: Uint8Array; reused: boolean }
}

// A commit costs by the size of the catalog, not of the change, so batches are large.
const BATCH_SIZE = 1000

export function failure(
  { report }: Machine,
  { name, path }: { name: string; path?: string },
  error: unknown,
): FailedSkill {
  return {
    name,
    path: path ?? '.',
    error: messageOf(error, report.wording),
    code: error instanceof SkillpodError ? error.code : 'invalid',
  }
}

async function stage(
  context: StoreContext,
  catalog: CatalogDraft,
  submission: Submission,
  skill: Skill,
  options: PublishOptions,
): Promise<Staged> {
  const { provenance, base, upstream } = submission
  const { frontmatter } = skill
  const inWords = (warning: Warning): string => explain(warning, context.machine.report.wording)
  const files = listFiles(skill.files)
  const revision = revisionId(files)
  if (!options.force) catalog.assertUndamaged(skill.meta.name)
  const present = catalog.get(skill.meta.name)
  if (present) options.onPresent?.(present)
  // A repaired SKILL.md no longer holds the name that its author typed, so an edit of it carries that over.
  const meta = provenance && !upstream ? skill.meta : { displayName: present?.meta.displayName, ...skill.meta }
  const staged: Staged = {
    outcome: { name: meta.name, path: provenance?.path ?? '.', revision, warnings: skill.warnings.map(inWords) },
    replacement: { provenance, base, force: options.force, upstream: upstream && revisionOf(upstream) },
    unchanged: present?.revision === revision,
  }
  if (staged.unchanged && !options.force && !upstream) return staged
  if (!staged.unchanged) assertReplaceable(meta.name, present, staged.replacement, context.machine.report.wording)
  const { audit, findings, warnings } = admit(skill, {
    ...options,
    allowBlocked: options.allowBlocked || staged.unchanged,
  })
  staged.outcome.warnings.push(...warnings.map(inWords))
  if (upstream) await stage(context, catalog, { ...submission, upstream: undefined }, upstream, options)
  if (options.dryRun) return staged
  const self = { name: meta.name, provenance: provenance ?? present?.provenance }
  const described = {
    meta,
    revision,
    instructionsDigest: instructionsFile(files).sha256,
    fileCount: files.length,
    needs: inferNeeds(skill, self, options.neighbours ?? []),
    audit,
    created: new Date().toISOString(),
    author: options.author ?? context.pod.webId,
    parent: staged.unchanged ? present?.previousRevision : present?.revision,
    provenance: upstream ? undefined : provenance,
    frontmatter,
    files,
    findings,
    original: skill.original && Buffer.from(skill.original).toString('base64'),
  }
  const uploaded = await uploadRevision(context, described, skill.files)
  const instructions = instructionsFile(skill.files).bytes
  return { ...staged, upload: { summary: summaryOf(uploaded.revision), instructions, reused: uploaded.reused } }
}

function nextEntry(
  present: CatalogEntry | undefined,
  summary: RevisionSummary,
  replacement: Replacement,
): CatalogEntry {
  const { provenance, upstream } = replacement
  const now = new Date().toISOString()
  const source = provenance
    ? { provenance, sourceRevision: upstream ?? summary.revision }
    : { provenance: present?.provenance, sourceRevision: present?.sourceRevision }
  // A merge may have stored a newer revision than the current one, so the head is written again.
  if (present?.revision === summary.revision)
    return { ...present, ...summary, ...source, unsettled: present.unsettled || upstream !== undefined }
  return {
    ...summary,
    ...source,
    created: present?.created ?? now,
    modified: now,
    previousRevision: present?.revision,
    unsettled: true,
  }
}

async function commit(context: StoreContext, batch: Staged[], from: Document): Promise<Map<Staged, FailedSkill>> {
  const refused = new Map<Staged, FailedSkill>()
  const committed = new Map<Staged, Committed>()
  const names = batch.map(({ outcome }) => outcome.name)
  const plan = async (catalog: CatalogDraft): Promise<Change[]> => {
    refused.clear()
    committed.clear()
    await finishRemovals(context, catalog, names)
    return batch.flatMap((staged) => {
      const { outcome, replacement, upload } = staged
      const present = catalog.get(outcome.name)
      try {
        if (upload && present?.revision !== outcome.revision)
          assertReplaceable(outcome.name, present, replacement, context.machine.report.wording)
      } catch (error) {
        refused.set(staged, failure(context.machine, outcome, error))
        return []
      }
      const entry = upload ? nextEntry(present, upload.summary, replacement) : present
      if (entry?.unsettled) {
        committed.set(staged, {
          entry,
          replaced: present,
          instructions: upload?.instructions,
          isNewest: upload?.reused === false,
        })
      }
      return upload && entry ? [catalog.set(entry)] : []
    })
  }
  const result = await updateCatalog(context, plan, from)
  await settle(context, [...committed.values()], result)
  const texts = batch.flatMap((staged) => (staged.upload && !refused.has(staged) ? [staged.upload.instructions] : []))
  await storeInstructions(context, texts)
  return refused
}

/**
 * Uploads each skill's immutable parts, commits each batch with one compare-and-set on the catalog, and
 * then refreshes the plain copies. One bad skill does not stop the others; a Pod that is down does.
 */
export async function publish(
  context: StoreContext,
  submissions: Submission[],
  options: PublishOptions = {},
): Promise<PublishResult> {
  const { pod, layout, machine } = context
  const result: PublishResult = { added: [], unchanged: [], failed: [] }
  const limit = pLimit(machine.config.network.concurrency)
  let done = 0
  for (let start = 0; start < submissions.length; start += BATCH_SIZE) {
    const document = await readDocument(pod, layout.catalog)
    if (document.exists) checkLedger(CATALOG, document.graph, layout.catalog)
    const catalog = new CatalogDraft(document.graph, layout)
    const neighbours = [...(options.neighbours ?? []), ...submissions, ...catalog.neighbours()]
    const attempt = async (submission: Submission): Promise<Staged[]> => {
      let skill: Skill | undefined
      try {
        skill = await submission.read()
        return [await stage(context, catalog, submission, skill, { ...options, neighbours })]
      } catch (error) {
        if (skill && error instanceof SkillpodError && error.code === 'unreachable') {
          limit.clearQueue()
          throw error
        }
        result.failed.push(failure(machine, { name: submission.name, path: submission.provenance?.path }, error))
        return []
      } finally {
        if (submissions.length > 1) machine.report.progress(`Adding skills: ${++done} of ${submissions.length}`)
      }
    }
    const batch = (await limit.map(submissions.slice(start, start + BATCH_SIZE), attempt)).flat()
    const refused = options.dryRun ? new Map<Staged, FailedSkill>() : await commit(context, batch, document)
    result.failed.push(...refused.values())
    for (const staged of batch)
      if (!refused.has(staged)) result[staged.unchanged ? 'unchanged' : 'added'].push(staged.outcome)
  }
  return result
}
