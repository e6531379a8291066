import { realpath } from 'node:fs/promises'
import { basename, join } from 'node:path'
import { ignoreMissing } from '../../base/errors.js'
import type { Machine } from '../../base/machine.js'
import { isWithin } from '../../base/paths.js'
import type { Context } from '../../run/worker.js'
import { assembleSkill } from '../../skill/assemble.js'
import { normalizeName } from '../../skill/name.js'
import { revisionOf } from '../../skill/revision.js'
import type { Provenance } from '../../skill/sources/types.js'
import type { Skill } from '../../skill/types.js'
import { readCatalog } from '../../store/skills/catalog.js'
import { revisionIds } from '../../store/skills/revisions.js'
import { scopeOf } from '../hosts/hook-command.js'
import { type Installed, readUpstreams } from './installed.js'

/** One installed skill, however many copies of it the hosts have. */
export interface Intake {
  /** Under the name that it has, or will have, in the Pod. */
  skill: Skill
  /** Its own name, where another skill has that. */
  renamedFrom?: string
  /** The Pod has this content as a revision of that skill. */
  isKnown: boolean
  copies: { entry: Installed; dir: string }[]
  provenance?: Provenance
}

function distinctSkills(entries: Installed[]): Intake[] {
  const distinct = new Map<string, Intake>()
  for (const entry of entries) {
    for (const { skill, dir } of entry.skills) {
      const key = `${skill.meta.name} ${revisionOf(skill)}`
      const intake = distinct.get(key) ?? { skill, isKnown: false, copies: [] }
      intake.copies.push({ entry, dir })
      distinct.set(key, intake)
    }
  }
  return [...distinct.values()]
}

/** Gives each skill the source that the `skills` command's lock names, or else the folder that it is a link to. */
async function findSources(machine: Machine, intakes: Intake[], entries: Installed[]): Promise<void> {
  const upstreams = new Map((await readUpstreams(machine)).map((locked) => [locked.name, locked.provenance]))
  const shared = await realpath(join(scopeOf(machine).home, '.agents/skills')).catch(ignoreMissing)
  const isShared = ({ copies }: Intake): boolean => copies.some(({ entry }) => shared && isWithin(shared, entry.target))
  for (const intake of intakes) {
    const { skill, copies } = intake
    const namesakes = intakes.filter((other) => other.skill.meta.name === skill.meta.name)
    // That command keeps its own copy in the shared folder, unless it was told to copy into each host's.
    const mayBeLocked = namesakes.length === 1 || isShared(intake)
    const names = [skill.meta.name, ...copies.map(({ dir }) => normalizeName(basename(dir)))]
    const linked = copies.find(({ entry }) => entries.every(({ path }) => !isWithin(path, entry.target)))
    intake.provenance = mayBeLocked ? names.map((name) => upstreams.get(name)).find(Boolean) : undefined
    const source = linked && linked.entry.target + linked.dir.slice(linked.entry.path.length)
    if (source) intake.provenance ??= { kind: 'folder', source, path: '.' }
  }
}

function renamed({ config }: Machine, skill: Skill, name: string): Skill {
  const options = { folderName: name, rename: name, limits: config.limits }
  const { files, meta, frontmatter } = assembleSkill(skill.files, options)
  const original = skill.original ?? skill.files.find(({ path }) => path === 'SKILL.md')?.bytes
  return { ...skill, files, meta, frontmatter, original }
}

/**
 * Decides what the installed skills are in the Pod. A skill whose name is taken by other content gets its host's name
 * added. The same content always ends at the same name, so a second `init` adds nothing. Without a Pod, all are new.
 */
export async function planIntake(machine: Machine, pod: Context | undefined, entries: Installed[]): Promise<Intake[]> {
  const intakes = distinctSkills(entries)
  await findSources(machine, intakes, entries)
  const catalog = pod && (await readCatalog(pod))
  const podHas = async (skill: Skill): Promise<boolean> => {
    const [entry, revision] = [catalog?.get(skill.meta.name), revisionOf(skill)]
    if (!pod || !entry) return false
    return entry.revision === revision || (await revisionIds(pod, skill.meta.name)).includes(revision)
  }
  const ownNames = new Set(intakes.map(({ skill }) => skill.meta.name))
  const claimed = new Set<string>()
  for (const intake of intakes) {
    const { skill: own, copies } = intake
    const { name } = own.meta
    const stem = `${name}-${copies[0]?.entry.hosts[0]}`
    for (let attempt = 0; ; attempt++) {
      const candidate = attempt === 0 ? name : normalizeName(attempt === 1 ? stem : `${stem}-${attempt}`)
      const skill = attempt === 0 ? own : renamed(machine, own, candidate)
      const isKnown = await podHas(skill)
      const isFree = !catalog?.get(candidate) && !claimed.has(candidate) && (attempt === 0 || !ownNames.has(candidate))
      if (!isKnown && !isFree) continue
      claimed.add(candidate)
      Object.assign(intake, { skill, isKnown, renamedFrom: attempt === 0 ? undefined : name })
      break
    }
  }
  return intakes
}
