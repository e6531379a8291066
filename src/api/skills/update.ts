import { explain, type Warning } from '../../base/diagnostics.js'
import { messageOf, SkillpodError } from '../../base/errors.js'
import { parseInput } from '../../base/parse-input.js'
import { plural } from '../../base/text.js'
import type { Context } from '../../run/worker.js'
import { revisionOf } from '../../skill/revision.js'
import { listNames } from '../../skill/sources/select.js'
import type { FoundSkill, Provenance } from '../../skill/sources/types.js'
import type { CatalogEntry } from '../../store/skills/catalog-entry.js'
import { readFiles } from '../../store/skills/content.js'
import { getSkill, listCatalog } from '../../store/skills/lookup.js'
import { failure, publish, type Submission } from '../../store/skills/publish.js'
import { isEdited } from '../../store/skills/replacement.js'
import { revisionIds } from '../../store/skills/revisions.js'
import { diffFiles, type FileChange } from './diff.js'
import { type Followed, followSources, type Missed, type Reached, type SourceSearch } from './follow.js'
import { type OutdatedOptions, type UpdateOptions, updateOptions } from './inputs.js'
import { MergeConflict, mergeUpstream, sourceFiles } from './merge.js'
import { describeSource, followsAnew, isGone, movedNotice, type Repointing, repoint } from './repoint.js'
import { type AddResult, addNotices, emptyResult, mergeInto } from './result.js'

export interface UpdateStatus {
  name: string
  status: 'current' | 'outdated' | 'unreachable'
  revision: string
  /** The revision that the source has now. */
  latest?: string
  /** It was edited in the Pod, so an update is a merge. */
  edited: boolean
  source: Provenance
  error?: string
  /** The source answers, and no longer has the skill. */
  deleted?: boolean
  /** What the source has changed, if `diff` was asked for. */
  files?: FileChange[]
}

type Sourced = Followed & { entry: CatalogEntry }

async function sourcedSkills(context: Context, names: string[]): Promise<Sourced[]> {
  const entries =
    names.length > 0
      ? await Promise.all([...new Set(names)].map((name) => getSkill(context, name)))
      : await listCatalog(context)
  return entries.flatMap((entry) => {
    const { provenance, meta } = entry
    if (!provenance && names.length > 0)
      throw new SkillpodError('invalid', `${meta.name} was written in the Pod, so it has no source to follow.`)
    return provenance ? { name: meta.name, description: meta.description, provenance, entry } : []
  })
}

function whyUnreached({ machine }: Context, miss: Missed<Followed>): string {
  const { name, provenance } = miss.followed
  const { wording } = machine.report
  if (miss.deleted) {
    const problem = `It was deleted from ${provenance.source}. The Pod keeps its copy.`
    return explain({ problem, next: { command: ['remove', name], to: 'remove that too' } }, wording)
  }
  if (!isGone(provenance)) return miss.error
  const problem = `${describeSource(provenance)} does not exist on this machine.`
  return explain({ problem, next: { command: ['add', '<new place>'], to: 'follow it, if it has moved' } }, wording)
}

/** Names the skills that a source which was added whole has gained. One that the user removed is not new. */
async function newcomers(context: Context, reached: Reached<Sourced>[], search?: SourceSearch): Promise<Warning[]> {
  const sources = reached.map(({ followed }) => followed.provenance).filter(({ scope }) => scope !== undefined)
  const [provenance] = sources
  if (!provenance || !search) return []
  const names = new Set((await listCatalog(context)).map(({ meta }) => meta.name))
  const paths = new Set(reached.map((one) => ('found' in one ? one.found : one.followed).provenance.path))
  const notices: Warning[] = []
  for (const scope of new Set(sources.map(({ scope = '.' }) => scope))) {
    const fresh: FoundSkill[] = []
    // A search that fails has been reported with the skills that needed it.
    for (const found of await search.skillsIn(scope).catch(() => [])) {
      if (names.has(found.name) || paths.has(found.provenance.path)) continue
      names.add(found.name)
      if ((await revisionIds(context, found.name)).length === 0) fresh.push(found)
    }
    const { source, ref } = provenance
    const flags = [...(ref ? ['--ref', ref] : []), ...(scope === '.' ? [] : ['--path', scope])]
    const command = ['add', source, ...flags, '--skill', fresh.map(({ name }) => name).join(',')]
    const problem = `${source} has ${plural(fresh.length, 'new skill')}: ${listNames(fresh)}.`
    const next = { command, to: fresh.length > 1 ? 'take them' : 'take it' }
    if (fresh.length > 0) notices.push({ code: 'new-in-source', subject: source, problem, next })
  }
  return notices
}

const isCurrent = (entry: CatalogEntry, latest: string): boolean =>
  latest === entry.sourceRevision || latest === entry.revision

async function compare(context: Context, reached: Reached<Sourced>, diff = false): Promise<UpdateStatus> {
  const { name, provenance: source, entry } = reached.followed
  const standing = { name, revision: entry.revision, edited: isEdited(entry), source }
  if ('error' in reached) {
    const error = whyUnreached(context, reached)
    return { ...standing, status: 'unreachable', error, ...(reached.deleted && { deleted: true }) }
  }
  try {
    const skill = await reached.found.read()
    const latest = revisionOf(skill)
    if (isCurrent(entry, latest)) return { ...standing, latest, status: 'current' }
    const before = diff && ((await sourceFiles(context, entry)) ?? (await readFiles(context, entry)))
    return { ...standing, latest, status: 'outdated', ...(before && { files: diffFiles(before, skill.files) }) }
  } catch (error) {
    return { ...standing, status: 'unreachable', error: messageOf(error, context.machine.report.wording) }
  }
}

export async function checkForUpdates(
  context: Context,
  names: string[] = [],
  options: OutdatedOptions = {},
): Promise<UpdateStatus[]> {
  const results: UpdateStatus[] = []
  await followSources(context, await sourcedSkills(context, names), options, async (reached, search) => {
    for (const one of reached) results.push(await compare(context, one, options.diff))
    if (names.length === 0)
      for (const notice of await newcomers(context, reached, search)) context.machine.report.warn(notice)
  })
  return results
}

/** What to publish for an edited skill. Nothing, if its source has no change that it lacks. */
async function mergeFor(
  context: Context,
  entry: CatalogEntry,
  found: FoundSkill,
  options: UpdateOptions,
): Promise<Submission | undefined> {
  const upstream = await found.read()
  if (isCurrent(entry, revisionOf(upstream))) return undefined
  const merged = await mergeUpstream(context, entry, upstream, options.keepMine)
  return { ...found, base: entry.revision, upstream, read: async () => merged }
}

/** A skill that its source deleted is a failure only if it `wasNamed`. Otherwise no update of all would succeed again. */
async function updateFrom(
  context: Context,
  reached: Reached<Sourced>[],
  options: UpdateOptions,
  wasNamed: boolean,
): Promise<AddResult> {
  const result = emptyResult()
  const submissions: Submission[] = []
  for (const one of reached) {
    const { name, provenance, entry } = one.followed
    const { path } = provenance
    if ('error' in one) {
      const why = whyUnreached(context, one)
      if (one.deleted && !wasNamed) result.unchanged.push({ name, path, revision: entry.revision, warnings: [why] })
      else result.failed.push({ name, path, error: why, code: 'not-found' })
    } else if (!isEdited(entry) || options.force) submissions.push({ ...one.found, base: entry.revision })
    else {
      try {
        const merge = await mergeFor(context, entry, one.found, options)
        if (merge) submissions.push(merge)
        else result.unchanged.push({ name, path: one.found.provenance.path, revision: entry.revision, warnings: [] })
      } catch (error) {
        const conflict = error instanceof MergeConflict && { conflict: error.description }
        result.failed.push({ ...failure(context.machine, { name, path }, error), ...conflict })
      }
    }
  }
  mergeInto(result, await publish(context, submissions, options))

  const repointings: Repointing[] = []
  const [unchanged, failed] = [result.unchanged, result.failed].map((skills) => new Set(skills.map(({ name }) => name)))
  for (const one of reached) {
    const { name, provenance, entry } = one.followed
    if (!('found' in one) || failed?.has(name)) continue
    const isAnew = followsAnew(provenance, one.found.provenance)
    if (isAnew) addNotices(context, result, movedNotice(name, provenance, one.found.provenance))
    if (!unchanged?.has(name) || !(isAnew || isEdited(entry))) continue
    const sourceRevision = revisionOf(await one.found.read())
    // Once the source has made the same edit, the next merge must start from there.
    if (isAnew || sourceRevision === entry.revision)
      repointings.push({ entry, provenance: one.found.provenance, sourceRevision })
  }
  if (!options.dryRun) await repoint(context, repointings)
  return result
}

export async function updateSkills(
  context: Context,
  names: string[] = [],
  given: UpdateOptions = {},
): Promise<AddResult> {
  const options = parseInput(updateOptions, given, 'The options')
  if (options.force && options.keepMine)
    throw new SkillpodError(
      'usage',
      "Choose one: the source's version of an edited skill, or your side of its conflicts.",
    )
  const result = emptyResult()
  await followSources(context, await sourcedSkills(context, names), options, async (reached, search) => {
    mergeInto(result, await updateFrom(context, reached, options, names.length > 0))
    if (names.length === 0) addNotices(context, result, await newcomers(context, reached, search))
  })
  return result
}
