import type { Warning } from '../../base/diagnostics.js'
import { codeOf, SkillpodError } from '../../base/errors.js'
import { parseInput } from '../../base/parse-input.js'
import type { Context } from '../../run/worker.js'
import { revisionOf } from '../../skill/revision.js'
import { openSource } from '../../skill/sources/open.js'
import { takenAlone } from '../../skill/sources/select.js'
import type { FoundSkill } from '../../skill/sources/types.js'
import type { CatalogEntry } from '../../store/skills/catalog-entry.js'
import { failure, publish, type Submission } from '../../store/skills/publish.js'
import { isEdited, sourceIdentity } from '../../store/skills/replacement.js'
import { sourceFetch } from '../../store/skills/source-fetch.js'
import { checkAgentId, giveToAgent } from './give.js'
import { type AddOptions, addOptions } from './inputs.js'
import { followsAnew, isCopy, isGone, movedNotice, type Repointing, repoint } from './repoint.js'
import { type AddResult, addNotices, emptyResult, mergeInto, namesTaken } from './result.js'
import { publishWithSiblings } from './siblings.js'

export type { AddResult }

function editedCopy(name: string, dir: string): Warning {
  const next = { command: ['push', dir], to: "save an edit of it, and keep the skill's source" }
  return { code: 'edited-copy', subject: name, problem: `${dir} is a copy of the Pod's ${name}.`, next }
}

/**
 * Makes the skills that the Pod already had follow the place that they were just added from. A skill counts as the same
 * if that place gives content that it has had from its source, or if its folder is gone and its description is equal.
 */
async function followNewPlace(
  context: Context,
  skills: FoundSkill[],
  before: Map<string, CatalogEntry>,
  result: AddResult,
  options: AddOptions,
): Promise<void> {
  const unchanged = new Set(result.unchanged.map(({ name }) => name))
  const refused = new Set(result.failed.filter(({ code }) => code === 'conflict').map(({ name }) => name))
  const known = skills.filter(({ name }) => unchanged.has(name) || refused.has(name))
  const repointings: Repointing[] = []
  const replacements: Submission[] = []
  for (const found of known) {
    const { name, provenance } = found
    const entry = before.get(name)
    if (!entry || !followsAnew(entry.provenance, provenance)) continue
    if (await isCopy(context.machine, provenance)) {
      if (refused.has(name)) addNotices(context, result, [editedCopy(name, sourceIdentity(provenance))])
      continue
    }
    if (unchanged.has(name)) repointings.push({ entry, provenance, sourceRevision: entry.revision })
    else {
      if (!entry.provenance || sourceIdentity(entry.provenance) === sourceIdentity(provenance)) continue
      const skill = await found.read()
      const hasMoved = isGone(entry.provenance) && skill.meta.description === entry.meta.description
      if (!hasMoved && revisionOf(skill) !== entry.sourceRevision) continue
      result.failed = result.failed.filter((failed) => failed.name !== name || failed.code !== 'conflict')
      if (isEdited(entry)) {
        repointings.push({ entry, provenance, sourceRevision: entry.sourceRevision })
        result.unchanged.push({ name, path: provenance.path, revision: entry.revision, warnings: [] })
      } else replacements.push({ ...found, base: entry.revision })
    }
    addNotices(context, result, movedNotice(name, entry.provenance, provenance))
  }
  if (!options.dryRun) await repoint(context, repointings)
  mergeInto(result, await publish(context, replacements, options))
}

/** `taken` has the names that an earlier source of the same call gave, which keep that source. */
async function addSource(
  context: Context,
  source: string,
  options: AddOptions,
  taken = new Set<string>(),
): Promise<AddResult> {
  const fetch = sourceFetch(context, source, options.withLogin)
  await using opened = await openSource(source, { ...options, fetch, skipUnintended: true }, context.machine)
  if (opened.skills.length + opened.refused.length + opened.notices.length === 0) {
    throw new SkillpodError('not-found', `${source} holds no SKILL.md. Check the path.`, {
      subject: source,
      next: { command: ['new', '<name>'], to: 'start a skill' },
    })
  }
  const skills = await picked(opened.skills, options)
  const before = new Map<string, CatalogEntry>()
  const onPresent = (entry: CatalogEntry): void => void before.set(entry.meta.name, entry)
  const result = await publishWithSiblings(context, opened, skills, { ...options, onPresent })
  const own = skills.filter(({ name }) => !taken.has(name))
  await followNewPlace(context, own, before, result, options)
  return result
}

async function picked(skills: FoundSkill[], { pick }: AddOptions): Promise<FoundSkill[]> {
  if (!pick || skills.length === 0) return skills
  const names = new Set(await pick(skills.map(({ name, description }) => ({ name, description }))))
  const chosen = skills.filter(({ name }) => names.has(name))
  return chosen.length === skills.length ? skills : chosen.map(takenAlone)
}

async function addEach(context: Context, sources: string[], options: AddOptions): Promise<AddResult> {
  if (options.as && sources.length > 1)
    throw new SkillpodError('usage', 'Only one skill can be renamed, so give one source.')
  const result = emptyResult()
  for (const source of sources) {
    try {
      mergeInto(result, await addSource(context, source, options, namesTaken(result)))
    } catch (error) {
      if (codeOf(error) === 'usage') throw error
      const withoutPassword = source.replace(/\/\/[^/@]*@/, '//')
      result.failed.push(failure(context.machine, { name: withoutPassword }, error))
    }
  }
  return result
}

/** A lone source that cannot be read is an error. In a list, it is one more failure, and the others go on. */
export async function addSkills(
  context: Context,
  sources: string | string[],
  given: AddOptions = {},
): Promise<AddResult> {
  const options = { ...parseInput(addOptions, given, 'The options'), pick: given.pick }
  await checkAgentId(context, options.agent)
  const result = await (typeof sources === 'string'
    ? addSource(context, sources, options)
    : addEach(context, sources, options))
  return giveToAgent(context, result, options)
}
