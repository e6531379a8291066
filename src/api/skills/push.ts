import { mkdtemp, realpath, rm, stat } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { basename, dirname, join, resolve } from 'node:path'
import { explain, type Warning } from '../../base/diagnostics.js'
import { codeOf, diagnosticOf, ignoreMissing, ignoring, SkillpodError } from '../../base/errors.js'
import { parseInput } from '../../base/parse-input.js'
import { filesBelow } from '../../run/load/kept-files.js'
import { namePaths } from '../../run/load/name-paths.js'
import type { Context } from '../../run/worker.js'
import { isJunkName, isSkillFileName } from '../../skill/file-rules.js'
import { revisionOf } from '../../skill/revision.js'
import type { Site } from '../../skill/sources/find.js'
import { readOwnFolder, sitesIn } from '../../skill/sources/own-folder.js'
import { nameSite } from '../../skill/sources/read-site.js'
import type { SkillFile } from '../../skill/types.js'
import { readCatalog } from '../../store/skills/catalog.js'
import type { CatalogEntry } from '../../store/skills/catalog-entry.js'
import { assembleEdit } from '../../store/skills/edit.js'
import { getSkill } from '../../store/skills/lookup.js'
import { failure, publish } from '../../store/skills/publish.js'
import { folderRevision, pullSkill } from '../../store/skills/pull.js'
import { sourceIdentity } from '../../store/skills/replacement.js'
import { revisionIds, shortRevision } from '../../store/skills/revisions.js'
import { findCopy } from '../sync/copy.js'
import { readSkill } from './catalog.js'
import { diffFiles } from './diff.js'
import { type PushOptions, pushOptions } from './inputs.js'
import { forgetPulled, notePulled, pulledRevision } from './pulled-copies.js'
import { type AddResult, emptyResult, mergeInto, withPaths } from './result.js'

const OVERWRITE = { option: 'force', to: "replace the Pod's revision, which stays in the history" }

async function entryFor(context: Context, site: Site, dir: string, name?: string): Promise<CatalogEntry> {
  const named = name === undefined ? nameSite(site, { limits: context.machine.config.limits }) : { name }
  if ('error' in named) throw new SkillpodError('invalid', named.error, { subject: dir })
  const entry = (await readCatalog(context)).get(named.name)
  if (entry) return entry
  const next = { command: ['add', dir], to: 'add it' }
  throw new SkillpodError('not-found', `The Pod has no skill named ${named.name}.`, { subject: named.name, next })
}

async function isSourceOf({ provenance }: CatalogEntry, dir: string): Promise<boolean> {
  return provenance?.kind === 'folder' && (await realpath(sourceIdentity(provenance)).catch(ignoreMissing)) === dir
}

/** A folder of unknown origin can only have started from the one revision, if there is no other. */
async function onlyRevision(context: Context, { meta, revision }: CatalogEntry): Promise<string | undefined> {
  return (await revisionIds(context, meta.name)).length === 1 ? revision : undefined
}

function staleEdit({ meta: { name }, revision }: CatalogEntry, dir: string, base?: string): SkillpodError {
  const problem = base
    ? `${dir} was made from revision ${shortRevision(base)}, and ${name} has since changed to ${shortRevision(revision)}. Nothing was saved.`
    : `It is not known which revision of ${name} ${dir} was made from, so saving it could undo a later change.`
  return new SkillpodError('conflict', problem, { subject: name, next: OVERWRITE })
}

async function pushSite(context: Context, site: Site, options: PushOptions & { isEdit?: boolean }): Promise<AddResult> {
  const { machine } = context
  const dir = resolve(site.folder?.location ?? site.path)
  const copy = await findCopy(dir)
  const pulled = copy ? undefined : await pulledRevision(machine, dir)
  const entry = await entryFor(context, site, dir, copy?.name ?? (pulled && basename(dir)))
  const { name } = entry.meta
  if (await isSourceOf(entry, dir)) return (await import('./update.js')).updateSkills(context, [name], options)

  const base = copy?.revision ?? pulled ?? (await onlyRevision(context, entry))
  // If `gc` has taken the revision since, the copy is stale anyway.
  const started = await readSkill(context, name, base ?? entry.revision).catch(ignoring('not-found'))
  const { files: stored } = started ?? (await readSkill(context, name))
  const include = [...(entry.provenance?.include ?? []), ...(options.include ?? [])]
  const wasExecutable = new Map(stored.map(({ path, executable }) => [path, executable]))
  const { files: onDisk, warnings } = readOwnFolder(site, machine, include, [...wasExecutable.keys()])
  // Windows keeps no executable flag.
  const flagged = onDisk.map((file) =>
    process.platform === 'win32' ? { ...file, executable: wasExecutable.get(file.path) ?? file.executable } : file,
  )
  const edited = copy?.toSkillFiles(flagged, stored) ?? flagged
  const skill = assembleEdit(context, name, edited)
  const revision = revisionOf(skill)
  if (revision === base && revision !== entry.revision && !options.force) {
    const unchanged = [{ name, path: dir, revision: entry.revision, warnings: [] }]
    return {
      ...emptyResult(),
      unchanged,
      notices: [`${dir} has no edit, and the Pod has a newer revision of ${name}.`],
    }
  }
  if (base !== entry.revision && revision !== entry.revision && !options.force) throw staleEdit(entry, dir, base)

  const advised = options.isEdit ? warnings.map((warning) => includingByPush(dir, warning)) : warnings
  const read = async () => ({ ...skill, warnings: [...skill.warnings, ...advised] })
  const published = await publish(context, [{ name, base: entry.revision, read }], { ...options, force: false })
  const result = withPaths(published, () => dir)
  if (published.added.length > 0) {
    const changes = diffFiles(stored, skill.files).map(({ change, path }) => `${change} ${path}`)
    if (changes.length > 0) result.notices.push(`${name}: ${changes.join(', ')}.`)
  }
  if (published.failed.length > 0 || options.dryRun || revision === base) return result
  // A file that was left out, such as a key, stays the user's. One that skillpod added for the host stays skillpod's.
  const has = (files: SkillFile[], path: string): boolean => files.some((file) => file.path === path)
  const accountedFor = onDisk.filter(({ path }) => has(skill.files, path) || !has(edited, path))
  if (copy) await copy.markPushed(machine, revision, accountedFor)
  else if (basename(dir) === name) await notePulled(machine, [{ dir, revision }])
  return result
}

async function sitesAt({ machine }: Context, typed: string): Promise<Site[]> {
  const path = resolve(machine.cwd, typed)
  const stats = await stat(path).catch(ignoreMissing)
  const dir = stats?.isFile() && isSkillFileName(basename(path)) ? dirname(path) : stats?.isDirectory() && path
  if (!dir) throw new SkillpodError('not-found', `There is no folder ${typed}.`, { subject: typed })
  const sites = sitesIn(dir, machine)
  if (sites.length === 0) throw new SkillpodError('not-found', `${typed} holds no SKILL.md.`, { subject: typed })
  return sites
}

/** Each folder is a copy of a skill, or holds several. One that fails does not stop the others. */
export async function pushFolders(context: Context, folders: string[], given: PushOptions = {}): Promise<AddResult> {
  const options = parseInput(pushOptions, given, 'The options')
  const result = emptyResult()
  const fail = (name: string, path: string) => (error: unknown) => {
    if (codeOf(error) === 'unreachable') throw error
    result.failed.push(failure(context.machine, { name, path }, error))
  }
  for (const folder of new Set(folders)) {
    for (const site of (await sitesAt(context, folder).catch(fail(folder, '.'))) ?? []) {
      const pushed = await pushSite(context, site, options).catch(fail(site.folderName, join(folder, site.path)))
      if (pushed) mergeInto(result, pushed)
    }
  }
  return result
}

/** What a folder has and its skill lacks, for whatever reason. Only files such as .DS_Store are surely nobody's work. */
async function unsavedFiles(context: Context, name: string, dir: string): Promise<string[]> {
  const saved = new Set((await readSkill(context, name)).files.map(({ path }) => path))
  return [...filesBelow(dir).keys()].filter((path) => !saved.has(path) && !isJunkName(basename(path)))
}

/** An edit is over once it warns, so what it left out is taken by a push of the folder that it keeps. */
function includingByPush(dir: string, warning: Warning): Warning {
  const { next, subject } = warning
  if (!subject || !next || !('option' in next) || next.option !== 'include') return warning
  return { ...warning, next: { command: ['push', dir, '--include', subject], to: next.to } }
}

/** Writes a skill to a temporary folder, and saves what `change` makes of it. What is not saved keeps that folder. */
export async function editInFolder(
  context: Context,
  name: string,
  change: (dir: string) => Promise<void>,
  given: Pick<PushOptions, 'allowBlocked'> = {},
): Promise<AddResult> {
  const { machine } = context
  const entry = await getSkill(context, name)
  const scratch = await realpath(await mkdtemp(join(tmpdir(), 'skillpod-edit-')))
  let unsaved: string | undefined
  try {
    const dir = await pullSkill(context, entry, scratch)
    const written = await folderRevision(dir)
    // Noted first, so that the folder can be pushed even if this process is killed.
    await notePulled(machine, [{ dir, revision: entry.revision }])
    try {
      await change(dir)
      const [site] = sitesIn(dir, machine)
      if (site?.path !== '.') throw new SkillpodError('invalid', 'The skill has no SKILL.md any more.')
      const result = await pushSite(context, site, { allowBlocked: given.allowBlocked, isEdit: true })
      const [failed] = result.failed
      if (failed) throw new SkillpodError(failed.code, failed.error)
      const left = await unsavedFiles(context, entry.meta.name, dir)
      if (left.length > 0) {
        unsaved = dir
        result.notices.push(`What was not saved (${namePaths(left)}) is kept in ${dir}.`)
      }
      return result
    } catch (cause) {
      // A folder that cannot be read may hold an edit too.
      if ((await folderRevision(dir).catch(() => undefined)) === written) throw cause
      unsaved = dir
      const diagnostic = diagnosticOf(cause)
      const isStale = diagnostic.next === OVERWRITE
      const why = isStale ? diagnostic.problem : explain(diagnostic, machine.report.wording)
      const next = isStale
        ? { command: ['push', dir, '--force'], to: OVERWRITE.to }
        : { command: ['push', dir], to: 'save it from there' }
      const code = cause instanceof SkillpodError ? cause.code : 'invalid'
      throw new SkillpodError(code, `${why} Your edit is kept in ${dir}.`, { subject: dir, next, cause })
    }
  } finally {
    if (!unsaved) {
      await forgetPulled(machine, scratch)
      await rm(scratch, { recursive: true, force: true })
    }
  }
}
