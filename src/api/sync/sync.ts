import { realpath } from 'node:fs/promises'
import { resolve } from 'node:path'
import { ignoreMissing, messageOf, SkillpodError } from '../../base/errors.js'
import type { Machine } from '../../base/machine.js'
import { isWithin } from '../../base/paths.js'
import { compareText } from '../../base/text.js'
import type { ResolvedSkill } from '../../run/evaluate.js'
import { type LeftOut, resolveAgent } from '../../run/resolve.js'
import { Visibility } from '../../run/visibility.js'
import type { Context } from '../../run/worker.js'
import { listFiles, revisionId } from '../../skill/revision.js'
import { foldersOf } from '../../store/local-layers.js'
import { exactly, type FolderChanges, updateFolder, type Wanted } from './folder.js'

export interface SyncResult extends Omit<FolderChanges, 'failed'> {
  /** Folders that differ from what the agent has, and were left as they are. */
  skipped: LeftOut[]
  /** The agent's skills that it cannot use on this machine. */
  hidden: LeftOut[]
}

/** Copies in a folder that skillpod itself reads would hide the skills that they came from. */
async function assertNotALayer(machine: Machine, dir: string): Promise<void> {
  const real = async (path: string): Promise<string> => (await realpath(path).catch(ignoreMissing)) ?? path
  for (const layer of (['workspace', 'user', 'extra'] as const).flatMap((origin) => foldersOf(machine, origin))) {
    if (!isWithin(await real(layer), await real(dir))) continue
    throw new SkillpodError(
      'usage',
      `skillpod reads skills from ${layer}. Sync to another folder, such as .agents/skills.`,
    )
  }
}

function resultOf({ report }: Machine, { failed, ...changes }: FolderChanges, hidden: LeftOut[]): SyncResult {
  const skipped = failed.map(({ name, error }) => ({ name, reason: messageOf(error, report.wording) }))
  return { ...changes, skipped: skipped.sort((a, b) => compareText(a.name, b.name)), hidden }
}

/** A skill's revision id. One that is not in the catalog is read for it. */
export async function revisionOf(skill: ResolvedSkill): Promise<string> {
  return skill.stored?.revision ?? revisionId(listFiles(await skill.read()))
}

/**
 * Makes a folder hold an agent's skills, each whole or not at all. It downloads only what changed, and replaces or
 * removes a skill's folder only if that is still what it wrote, apart from what use leaves behind.
 */
export async function syncFolder(context: Context, agentId: string, to: string): Promise<SyncResult> {
  const { machine } = context
  const dir = resolve(machine.cwd, to)
  const resolved = await resolveAgent(context, agentId)
  const { forUser, hidden } = new Visibility(resolved)
  await assertNotALayer(machine, dir)
  for (const warning of resolved.warnings) machine.report.warn(warning)

  const unreadable: FolderChanges['failed'] = []
  const copyOf = async (skill: ResolvedSkill): Promise<[string, Wanted][]> => {
    try {
      const write = async (at: string): Promise<void> => void (await skill.unpack(at))
      return [[skill.name, { version: await revisionOf(skill), write }]]
    } catch (error) {
      unreadable.push({ name: skill.name, error })
      return []
    }
  }
  const copies = (await Promise.all(forUser.map(copyOf))).flat()
  const changes = await updateFolder(machine, { dir, kind: 'sync' }, (record) => {
    const wanted = exactly(record, copies)
    for (const { name } of unreadable) wanted.delete(name)
    return wanted
  })
  const unusable = hidden.filter(({ name }) => !forUser.some((skill) => skill.name === name))
  return resultOf(machine, { ...changes, failed: [...changes.failed, ...unreadable] }, unusable)
}

/** Takes away the skills that sync wrote, as for an agent that has none. */
export async function emptyFolder({ machine }: Context, to: string): Promise<SyncResult> {
  const changes = await updateFolder(machine, { dir: resolve(machine.cwd, to), kind: 'sync' }, (record) =>
    exactly(record, []),
  )
  return resultOf(machine, changes, [])
}
