import { existsSync } from 'node:fs'
import { readFile } from 'node:fs/promises'
import { dirname, isAbsolute, relative, resolve } from 'node:path'
import { z } from 'zod'
import { codeOf, messageOf, SkillpodError } from '../../base/errors.js'
import { parseInput } from '../../base/parse-input.js'
import { isWithin, withSlashes } from '../../base/paths.js'
import { decodeUnicode } from '../../base/text.js'
import type { Context } from '../../run/worker.js'
import { normalizeName } from '../../skill/name.js'
import { revisionOf } from '../../skill/revision.js'
import { checkoutOf } from '../../skill/sources/gitignore.js'
import { isSkillsLock, parseSkillsLock } from '../../skill/sources/skills-lock.js'
import type { Skill } from '../../skill/types.js'
import { discovers } from '../../store/agents/policy.js'
import { readAgent } from '../../store/agents/read.js'
import type { CatalogEntry } from '../../store/skills/catalog-entry.js'
import { listCatalog } from '../../store/skills/lookup.js'
import { publish, type Submission } from '../../store/skills/publish.js'
import { isEdited } from '../../store/skills/replacement.js'
import { shortRevision } from '../../store/skills/revisions.js'
import { type Followed, followSources, type Reached, type SourceSearch } from './follow.js'
import { checkAgentId, giveToAgent } from './give.js'
import type { AddOptions } from './inputs.js'
import { type AddResult, emptyResult, mergeInto } from './result.js'

const lockSchema = z.object({
  lockVersion: z.literal(1, 'this skillpod reads version 1; upgrade it for a newer file'),
  skills: z.array(
    z.object({
      name: z.string().refine((name) => name !== '' && normalizeName(name) === name, 'not a skill name'),
      revision: z.string().regex(/^[\da-f]{64}$/, 'not a revision id'),
      kind: z.enum(['folder', 'file', 'archive', 'git', 'npm', 'index']).optional(),
      source: z.string().min(1).optional(),
      path: z.string().optional(),
      ref: z.string().optional(),
      commit: z.string().optional(),
      digest: z.string().optional(),
      include: z.array(z.string()).optional(),
    }),
  ),
})

export type Lock = z.infer<typeof lockSchema>

/** A skill to add. Without a revision, it is whatever its source holds now. */
type Locked = Partial<Followed> & { name: string; revision?: string }

/** A path in the working folder or its checkout is written relative to the working folder, to hold in any checkout. */
function portable(source: string, cwd: string): string {
  if (!isAbsolute(source) || !isWithin(checkoutOf(withSlashes(cwd)) ?? cwd, source)) return source
  const path = withSlashes(relative(cwd, source))
  return /^\.\.(\/|$)/.test(path) ? path : path ? `./${path}` : '.'
}

async function entriesOf(context: Context, agentId?: string): Promise<CatalogEntry[]> {
  const entries = await listCatalog(context)
  if (agentId === undefined) return entries
  const agent = await readAgent(context, agentId)
  const assigned = new Map(agent.assignments.map(({ skill, enabled }) => [skill, enabled]))
  return entries.filter(({ meta }) => assigned.get(meta.name) ?? discovers(agent, meta))
}

/** Each skill's revision and source. One that no source can give again is reported. */
export async function makeLock(context: Context, { agent }: { agent?: string } = {}): Promise<Lock> {
  const { cwd, report } = context.machine
  const skills = (await entriesOf(context, agent)).map((entry) => {
    const { meta, revision, provenance } = entry
    if (!provenance || isEdited(entry)) {
      report.warn({
        code: 'not-in-lock',
        subject: meta.name,
        problem: `${meta.name} was ${provenance ? 'edited' : 'written'} in the Pod, so no source can reproduce it.`,
        next: { command: ['backup', '<file>'], to: 'keep a copy' },
      })
    }
    if (!provenance) return { name: meta.name, revision }
    const { scope: _scope, ...place } = provenance
    return { name: meta.name, revision, ...place, source: portable(place.source, cwd) }
  })
  return { lockVersion: 1, skills }
}

async function readLock(path: string, cwd: string): Promise<Locked[]> {
  let written: unknown
  try {
    written = JSON.parse(decodeUnicode(await readFile(path)))
  } catch (error) {
    if (codeOf(error) === 'ENOENT') throw new SkillpodError('not-found', `There is no file ${path}.`, { subject: path })
    throw new SkillpodError('invalid', `${path} cannot be read as JSON in UTF-8 (${messageOf(error)}).`, {
      subject: path,
      next: { command: ['lock'], to: 'make one' },
    })
  }
  if (isSkillsLock(written)) return parseSkillsLock(written, path, dirname(path))
  return parseInput(lockSchema, written, path).skills.map(
    ({ name, revision, kind, source, path: folder = '.', ...pointer }) => {
      if (!kind || !source) return { name, revision }
      // `lock` only prints, so the file may have been saved in another folder than the one that its paths start from.
      const places = /^\.\.?(\/|$)/.test(source) ? [resolve(dirname(path), source), resolve(cwd, source)] : [source]
      const place = places.find((each) => existsSync(each)) ?? places[0] ?? source
      return { name, revision, provenance: { kind, source: place, path: folder, ...pointer } }
    },
  )
}

function submissionFor(one: Reached<Locked & Followed>, search?: SourceSearch): Submission {
  const { name, revision, provenance } = one.followed
  if ('error' in one) return { name, provenance, read: () => Promise.reject(new SkillpodError('not-found', one.error)) }
  if (!revision) return one.found
  const read = async (): Promise<Skill> => {
    const skill = await one.found.read()
    if (revisionOf(skill) === revision) return skill
    // Earlier releases took a folder's ignored files too.
    const withAll = { name, provenance: { ...provenance, include: ['*'] } }
    const whole = provenance.kind === 'folder' ? await (await search?.locate(withAll, false))?.read() : undefined
    if (whole && revisionOf(whole) === revision) return whole
    const ids = `${shortRevision(revisionOf(skill))}, not ${shortRevision(revision)}`
    throw new SkillpodError(
      'conflict',
      `${provenance.source} gives revision ${ids}. The source has changed, or the skill was edited in its Pod.`,
    )
  }
  return { name, provenance, read }
}

/** Adds exactly the revisions in a lock file. A source that gives anything else fails that skill. */
export async function addFromLock(context: Context, file: string, options: AddOptions = {}): Promise<AddResult> {
  const { cwd } = context.machine
  const skills = await readLock(resolve(cwd, file), cwd)
  const wanted = options.skills?.map(normalizeName)
  const absent = wanted?.find((name) => !skills.some((skill) => skill.name === name))
  if (absent !== undefined) throw new SkillpodError('not-found', `${file} has no skill named ${absent}.`)
  await checkAgentId(context, options.agent)
  const present = new Map((await listCatalog(context)).map((entry) => [entry.meta.name, entry]))
  const result = emptyResult()
  const locked = skills.flatMap(({ provenance, ...skill }) => {
    const { name, revision } = skill
    if (wanted && !wanted.includes(name)) return []
    const entry = present.get(name)
    const path = provenance?.path ?? '.'
    if (revision && entry?.revision === revision && !entry.unsettled)
      result.unchanged.push({ name, path, revision, warnings: [] })
    else if (provenance) return { ...skill, provenance }
    else {
      const error = revision
        ? 'It has no source, so only a backup can carry it.'
        : 'The lock does not give its address.'
      result.failed.push({ name, path, error, code: 'not-found' })
    }
    return []
  })
  await followSources(context, locked, { ...options, exact: true }, async (reached, search) => {
    const submissions = reached.map((one) => submissionFor(one, search))
    mergeInto(result, await publish(context, submissions, options))
  })
  if (locked.some(({ revision }) => !revision))
    result.notices.push(`${file} names no commits, so these skills are what their sources hold now.`)
  return giveToAgent(context, result, options)
}
