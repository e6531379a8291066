import { existsSync, statSync } from 'node:fs'
import { basename, join, relative, resolve } from 'node:path'
import { ignoring, SkillpodError } from '../../base/errors.js'
import type { Machine } from '../../base/machine.js'
import { compareText } from '../../base/text.js'
import { resolveLibrary, skillNamed } from '../../run/resolve.js'
import type { Context } from '../../run/worker.js'
import { assembleSkill } from '../../skill/assemble.js'
import type { Gate } from '../../skill/gates.js'
import { openSource } from '../../skill/sources/open.js'
import type { OpenSource, RefusedSkill } from '../../skill/sources/types.js'
import type { Skill } from '../../skill/types.js'
import { readCatalog } from '../../store/skills/catalog.js'
import { readFiles } from '../../store/skills/content.js'
import { withSecretsChecked } from '../gates/listing.js'
import type { LocalContext } from '../use-cases.js'

/** A skill to check, or why it cannot be read. */
export type Target = {
  name: string
  /** Where it was found, unless it is in the Pod. */
  path?: string
  folderName?: string
  gates?: Gate[]
} & ({ skill: Skill } | { error: string })

export type TargetKind = 'names' | 'paths'

const LOOKS_LIKE_PATH = /^[.~/]|\S[/\\]|\.(?:md|zip|skill|tgz|tar|gz)$/i

/** One skill that cannot be read must not hide the others. */
async function attempt(read: () => Promise<Skill>): Promise<{ skill: Skill } | { error: string }> {
  try {
    return { skill: await read() }
  } catch (error) {
    if (!(error instanceof SkillpodError) || error.code === 'unreachable') throw error
    return { error: error.message }
  }
}

/** The skills at a path. Undefined for a bare word that is no folder of skills, and so a skill's name. */
async function openPath(typed: string, machine: Machine, onlyPaths: boolean): Promise<OpenSource | undefined> {
  const mayBeName = !onlyPaths && !LOOKS_LIKE_PATH.test(typed)
  const path = resolve(machine.cwd, typed)
  if (!existsSync(path)) {
    if (mayBeName) return undefined
    throw new SkillpodError('not-found', `There is no file or folder ${typed}. Check the path.`)
  }
  const opening = openSource(path, {}, machine)
  return mayBeName ? opening.catch(ignoring('not-found')) : opening
}

/** A skill that only lost its name to another in the same source can still be read by its path. */
async function readRefused({ path, error }: RefusedSkill, root: string, machine: Machine): Promise<Skill> {
  await using alone = await openSource(root, { path }, machine)
  const skill = await alone.skills.find(({ provenance }) => provenance.path === path)?.read()
  if (!skill) throw new SkillpodError('invalid', error)
  return { ...skill, warnings: [{ code: 'name-conflict', subject: path, problem: error }, ...skill.warnings] }
}

async function* targetsIn(source: OpenSource, typed: string, machine: Machine): AsyncGenerator<Target> {
  const root = resolve(machine.cwd, typed)
  // A skill inside another is checked as part of the outer one, so that needs no notice.
  for (const notice of source.notices) if (notice.code !== 'nested-skill') machine.report.warn(notice)
  const found = [
    ...source.skills.map(({ name, provenance: { path }, read }) => ({ name, path, read })),
    ...source.refused.map((refused) => ({ ...refused, read: () => readRefused(refused, root, machine) })),
  ]
  for (const { name, path, read } of found.sort((a, b) => compareText(a.path, b.path))) {
    const location = existsSync(join(root, path)) ? join(root, path) : root
    const folderName = statSync(location).isDirectory() ? basename(location) : undefined
    yield { name, path: join(typed, relative(root, location)), folderName, ...(await attempt(read)) }
  }
}

/** A name means the skill in the Pod, even where a local folder shadows it. Otherwise it is a local skill's. */
async function* targetsNamed(typed: string[], context: Context, checkSecrets: boolean): AsyncGenerator<Target> {
  const [catalog, library] = await Promise.all([readCatalog(context), resolveLibrary(context)])
  const names = typed.length > 0 ? typed : catalog.all().map(({ meta }) => meta.name)
  const skills = names.map((name) => skillNamed(library, name))
  for (const resolved of checkSecrets ? await withSecretsChecked(context, skills) : skills) {
    const { name } = resolved
    const entry = catalog.get(name)
    const read = async (): Promise<Skill> => {
      const files = await (entry ? readFiles(context, entry) : resolved.read())
      return assembleSkill(files, { folderName: name, limits: context.machine.config.limits })
    }
    const gates = entry && !resolved.stored ? undefined : resolved.gates
    yield { name, gates, ...(await attempt(read)) }
  }
}

/** Reads skills by name or by path, one at a time. With none named, it reads every skill in the Pod. */
export async function* readTargets(
  local: LocalContext,
  typed: string[],
  { only, checkSecrets = false }: { only?: TargetKind; checkSecrets?: boolean } = {},
): AsyncGenerator<Target> {
  const names: string[] = []
  for (const word of new Set(typed)) {
    await using source = only === 'names' ? undefined : await openPath(word, local.machine, only === 'paths')
    if (source) yield* targetsIn(source, word, local.machine)
    else names.push(word)
  }
  if (names.length > 0 || typed.length === 0) yield* targetsNamed(names, await local.connect(), checkSecrets)
}
