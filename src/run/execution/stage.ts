import { mkdir, mkdtemp } from 'node:fs/promises'
import { join } from 'node:path'
import type { Warning } from '../../base/diagnostics.js'
import { SkillpodError } from '../../base/errors.js'
import { removeFolder } from '../../base/temp-folder.js'
import type { Masker } from '../../store/credentials/mask.js'
import type { ResolvedSkill } from '../evaluate.js'
import { copiesWithSiblings, exchangeWritten, linkFolderName, type SkillCopy, takeNews } from '../load/copy.js'
import { keptFolder } from '../load/kept-files.js'
import { type PreparedFolder, resolveFolder } from '../load/prepare.js'
import { WrittenFiles } from '../load/written.js'
import { isInstalled, isIntact } from '../packages/sets.js'
import type { Run } from '../run.js'
import type { Invoker } from '../visibility.js'

/** A skill's folder, as an execution sees it. */
export interface StagedSkill extends PreparedFolder {
  skill: ResolvedSkill
  dir: string
}

/** The folders that one execution works with. */
export interface Stage {
  own: StagedSkill
  siblings: StagedSkill[]
  /** Where its workspace is, if the user gives none. */
  workDir: string
  /** Call it when the command has ended. It keeps what was written, and says where. */
  leave(): Warning[]
}

/** The folders of a skill that hold nothing but its revision. Executions that overlap share them. */
export interface CleanFolders {
  users: number
  ready: Promise<{ skills: StagedSkill[]; written: WrittenFiles }>
}

async function unpackInto(run: Run, parent: string, skill: ResolvedSkill): Promise<StagedSkill> {
  const dir = join(parent, 'skills', skill.name)
  await mkdir(dir, { recursive: true })
  const unpacked = await skill.unpack(dir)
  const prepared = await resolveFolder(run.context, skill, { at: dir, dir, unpacked, usable: run.visibility.forUser })
  return { ...prepared, skill, dir }
}

/** A skill's folder leads to its packages, so a command outside the sandbox can have written there too. */
function assertUntouched({ skill: { name }, sets }: StagedSkill): void {
  const changed = sets.find((set) => isInstalled(set) && !isIntact(set))
  if (!changed) return
  const problem = `The packages of ${name} have changed since they were installed, so they get no secret.`
  const next = { command: ['install', name, ...(changed.manifest ? [] : ['--inferred'])], to: 'install them again' }
  throw new SkillpodError('denied', problem, { subject: name, next })
}

function sharedStage(run: Run, copy: SkillCopy, siblings: SkillCopy[]): Stage {
  for (const each of [copy, ...siblings]) exchangeWritten(run, each)
  copy.writers++
  const leave = (): Warning[] => {
    copy.writers--
    exchangeWritten(run, copy)
    return takeNews(copy)
  }
  return { own: copy, siblings, workDir: join(run.folder.root, 'work', copy.skill.name), leave }
}

/** Anything may have written in the run's copy, and code planted there could read the secret. So it gets a fresh one. */
async function cleanStage(run: Run, copy: SkillCopy, siblings: SkillCopy[], masker: Masker): Promise<Stage> {
  const { skill } = copy
  const root = join(run.folder.root, 'clean', skill.name)
  const make = async (): CleanFolders['ready'] => {
    // Each has ended before a failure removes the folder.
    const skills = []
    for (const each of [copy, ...siblings]) skills.push(await unpackInto(run, root, each.skill))
    const kept = keptFolder(run.context, skill, run.agent.id)
    return { skills, written: new WrittenFiles(skill.name, join(root, 'skills', skill.name), copy.files, kept) }
  }
  copy.clean ??= { users: 0, ready: make() }
  const clean = copy.clean
  clean.users++
  const release = (written?: WrittenFiles): Warning[] => {
    if (--clean.users > 0) return []
    copy.clean = undefined
    try {
      written?.save((bytes) => !masker.output({ bytes, truncated: false }).equals(bytes))
    } finally {
      removeFolder(join(root, 'skills'))
    }
    exchangeWritten(run, copy)
    return written?.takeNews() ?? []
  }
  try {
    const { skills, written } = await clean.ready
    const [own = copy, ...others] = skills
    skills.forEach(assertUntouched)
    const allowed = others.filter((other) => siblings.some((sibling) => sibling.skill.name === other.skill.name))
    return { own, siblings: allowed, workDir: join(root, 'work'), leave: () => release(written) }
  } catch (error) {
    release()
    throw error
  }
}

/** Loads a skill and its siblings for an execution. `masker` is given if that holds a secret. */
export async function stageFor(run: Run, skill: ResolvedSkill, by: Invoker, masker?: Masker): Promise<Stage> {
  const { copy, siblings } = await copiesWithSiblings(run, skill, by)
  return masker ? cleanStage(run, copy, siblings, masker) : sharedStage(run, copy, siblings)
}

/** A skill's files, apart from the run's own copy: a dry run is no use of the skill, and must not count as a load. */
export async function previewStage(run: Run, skill: ResolvedSkill): Promise<Stage> {
  const root = await mkdtemp(join(run.folder.root, 'preview-'))
  const own = await unpackInto(run, root, skill)
  const usable = run.visibility.forUser.filter(({ name }) => own.siblings.includes(name))
  const siblings = await Promise.all(usable.map((sibling) => unpackInto(run, root, sibling)))
  return { own, siblings, workDir: join(root, 'work'), leave: () => [] }
}

/** The sandbox's view of a stage, besides the skill's own folder. */
export function shownWith({ own, siblings }: Stage): { show: string[]; links: Record<string, string> } {
  const packages = [own, ...siblings].flatMap(({ sets }) => sets.filter(isInstalled).map(({ dir }) => dir))
  const links = siblings.flatMap((sibling) => {
    const link = linkFolderName(sibling)
    return link ? [[link, sibling.dir] as const] : []
  })
  return { show: [...siblings.map(({ dir }) => dir), ...packages], links: Object.fromEntries(links) }
}
