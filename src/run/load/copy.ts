import { lstatSync, symlinkSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import type { Warning } from '../../base/diagnostics.js'
import { messageOf, warningFrom } from '../../base/errors.js'
import { SKILL_FILE } from '../../skill/types.js'
import type { ResolvedSkill } from '../evaluate.js'
import type { CleanFolders } from '../execution/stage.js'
import { NeedChecker } from '../needs/absent.js'
import { sourceFolderName } from '../needs/needs-of.js'
import { linkPackages } from '../packages/link.js'
import type { LoadedSkill, Run } from '../run.js'
import type { Invoker } from '../visibility.js'
import { keptFolder } from './kept-files.js'
import { loadedText } from './loaded-text.js'
import { notesFor } from './notes.js'
import { type PreparedFolder, resolveFolder } from './prepare.js'
import { WrittenFiles } from './written.js'

/** A run's copy of a skill. */
export interface SkillCopy extends PreparedFolder {
  skill: ResolvedSkill
  dir: string
  checker: NeedChecker
  /** Its own folder first, and then those in which a host has the same skill. */
  written: WrittenFiles[]
  /** The sandboxed commands that can write in `dir` now. Files are not copied under them, as they could swap in a link. */
  writers: number
  /** Present while an execution that holds a secret is under way. */
  clean?: CleanFolders
  /** What was last written at the end of its SKILL.md. */
  notesOnDisk?: string
}

/** Does something to written files. Its failure must not fail a load, or the end of a run. */
export function attemptOnWritten(run: Run, name: string, work: () => void): void {
  try {
    work()
  } catch (error) {
    run.report.warn(warningFrom(error, 'files-lost', `What ${name} wrote in its folder could not all be kept.`, name))
  }
}

/** Makes all of a run's folders for a skill agree with what this machine keeps. */
export function exchangeWritten(run: Run, { skill, written, writers }: SkillCopy): void {
  if (writers > 0) return
  for (const step of ['save', 'restore'] as const)
    for (const files of written) attemptOnWritten(run, skill.name, () => files[step]())
}

export function takeNews({ written }: SkillCopy): Warning[] {
  return written.flatMap((files) => files.takeNews())
}

/** Unpacks a skill in place of its stub, with its paths resolved, its packages, and what it wrote before. */
export async function makeCopy(run: Run, skill: ResolvedSkill, assertWanted: () => void): Promise<SkillCopy> {
  const { context, folder } = run
  const { name } = skill
  const dir = folder.dirOf(name)
  const fill = async (at: string): Promise<PreparedFolder> =>
    resolveFolder(context, skill, { at, unpacked: await skill.unpack(at), dir, usable: run.visibility.forUser })
  const prepared = await folder.swapIn(name, fill, assertWanted)
  const written = [new WrittenFiles(name, dir, prepared.files, keptFolder(context, skill, run.agent.id))]
  const copy: SkillCopy = { ...prepared, skill, dir, written, writers: 0, checker: new NeedChecker(context.machine) }
  attemptOnWritten(run, name, () => written[0]?.restore())
  folder.beforeRemoving(name, () => {
    for (const files of written) attemptOnWritten(run, name, () => files.save())
    for (const warning of takeNews(copy)) run.report.warn(warning)
  })
  return copy
}

/** Scripts are not rewritten, so they reach a sibling by the name that its folder had in their source. */
export function linkFolderName({ skill, dir }: Pick<SkillCopy, 'skill' | 'dir'>): string | undefined {
  const folder = sourceFolderName(skill)
  if (!folder) return undefined
  const link = join(dirname(dir), folder)
  const present = lstatSync(link, { throwIfNoEntry: false })
  if (!present) symlinkSync(dir, link, 'junction')
  return !present || present.isSymbolicLink() ? link : undefined
}

/** A skill's copy, and then those of the siblings whose files it uses, as far as the invoker may use them. */
export async function copiesWithSiblings(
  run: Run,
  skill: ResolvedSkill,
  by: Invoker,
): Promise<{ copy: SkillCopy; siblings: SkillCopy[]; failures: string[] }> {
  const usable = by === 'user' ? run.visibility.forUser : run.visibility.forModel
  const copy = await run.copies.of(skill)
  const [siblings, failures, seen]: [SkillCopy[], string[], Set<string>] = [[], [], new Set([skill.name])]
  const bring = async (name: string): Promise<void> => {
    const sibling = seen.has(name) ? undefined : usable.find((other) => other.name === name)
    seen.add(name)
    if (!sibling) return
    try {
      const brought = await run.copies.of(sibling)
      linkFolderName(brought)
      siblings.push(brought)
      await Promise.all(brought.siblings.map(bring))
    } catch (error) {
      failures.push(
        `It uses files of the skill ${name}, which could not be loaded: ${messageOf(error, run.report.wording)}`,
      )
    }
  }
  await Promise.all(copy.siblings.map(bring))
  run.ended.throwIfAborted()
  // Packages may have been installed since the copy was made.
  for (const { dir, files, sets, writers } of [copy, ...siblings]) if (writers === 0) linkPackages(dir, files, sets)
  return { copy, siblings, failures }
}

function writeNotes(copy: SkillCopy, notes: string[]): void {
  if (notes.join() === (copy.notesOnDisk ?? '')) return
  copy.notesOnDisk = notes.join()
  if (!copy.changed.has(SKILL_FILE)) copy.changed.set(SKILL_FILE, Buffer.from(copy.instructions))
  writeFileSync(join(copy.dir, SKILL_FILE), loadedText({ instructions: copy.instructions, notes }))
  copy.written[0]?.accept(SKILL_FILE)
}

/** The notes are made at each load, since the user may have acted on the last ones. */
export async function loadSkill(
  run: Run,
  skill: ResolvedSkill,
  by: Invoker,
  notesOnDisk = false,
): Promise<LoadedSkill> {
  const { copy, siblings, failures } = await copiesWithSiblings(run, skill, by)
  const { dir, files, instructions } = copy
  const destination = {
    dir,
    agent: run.agent,
    usable: by === 'user' ? run.visibility.forUser : run.visibility.forModel,
    hidden: run.hidden,
  }
  const known = { ...copy, siblings: [...new Set([copy, ...siblings].flatMap((each) => each.siblings))] }
  const notes = [...(await notesFor(run.context, skill, destination, known, copy.checker)), ...failures]
  run.ended.throwIfAborted()
  if (notesOnDisk) writeNotes(copy, notes)
  return {
    name: skill.name,
    dir,
    instructions,
    files,
    revision: copy.skill.stored?.revision,
    ...(notes.length > 0 && { notes }),
  }
}

/** The stored bytes of a loaded skill's file, if the run's copy of it was rewritten. */
export async function storedBytes(run: Run, name: string, path: string): Promise<Uint8Array | undefined> {
  return (await run.copies.of(run.visibility.require(name, 'user'))).changed.get(path)
}
