import { lstat, mkdir, readdir, readFile, writeFile } from 'node:fs/promises'
import { join, relative, sep } from 'node:path'
import { sha256 } from '../../base/digest.js'
import { ignoreMissing, SkillpodError } from '../../base/errors.js'
import { isExecutableFile, rename, swapIn } from '../../base/files.js'
import { mkdtempDisposable } from '../../base/temp-folder.js'
import { pathInside } from '../../skill/paths.js'
import { revisionId } from '../../skill/revision.js'
import { type FileEntry, SKILL_FILE } from '../../skill/types.js'
import type { StoreContext } from '../context.js'
import { unpackRevision } from './content.js'
import { readRevision, revisionIds } from './revisions.js'
import type { RevisionSummary } from './summary.js'

export interface PullOptions {
  /** Write the author's SKILL.md, where it had to be repaired. */
  original?: boolean
  /** Replace a folder whose content is no revision of the skill. */
  force?: boolean
}

/** The revision id of a folder exactly as it is; undefined if it holds, or is, anything but files and folders. */
export async function folderRevision(dir: string): Promise<string | undefined> {
  if (!(await lstat(dir)).isDirectory()) return undefined
  const files: FileEntry[] = []
  for (const entry of await readdir(dir, { recursive: true, withFileTypes: true })) {
    if (entry.isDirectory()) continue
    if (!entry.isFile()) return undefined
    const path = join(entry.parentPath, entry.name)
    const [bytes, { mode, size }] = await Promise.all([readFile(path), lstat(path)])
    files.push({
      path: relative(dir, path).replaceAll(sep, '/'),
      size,
      sha256: sha256(bytes),
      executable: isExecutableFile(path, mode),
    })
  }
  return revisionId(files)
}

async function wouldLoseNothing(context: StoreContext, name: string, target: string, staged: string): Promise<boolean> {
  const present = await folderRevision(target)
  if (!present) return false
  return (
    present === revisionId([]) ||
    present === (await folderRevision(staged)) ||
    (await revisionIds(context, name)).includes(present)
  )
}

/** Writes a revision to `parent/name`, whole or not at all. It replaces only what the Pod can give back. */
export async function pullSkill(
  context: StoreContext,
  summary: RevisionSummary,
  parent: string,
  options: PullOptions = {},
): Promise<string> {
  const { name } = summary.meta
  const target = pathInside(parent, name)
  await mkdir(parent, { recursive: true })
  await using scratch = await mkdtempDisposable(join(parent, '.skillpod-pull-'))
  const staged = join(scratch.path, 'new')
  await mkdir(staged)
  await unpackRevision(context, summary, staged)
  const original = options.original && (await readRevision(context, name, summary.revision)).original
  if (original) await writeFile(join(staged, SKILL_FILE), Buffer.from(original, 'base64'))
  if (await lstat(target).catch(ignoreMissing)) {
    if (!options.force && !(await wouldLoseNothing(context, name, target, staged))) {
      throw new SkillpodError('conflict', `${target} holds content that is not in the Pod.`, {
        subject: target,
        next: { option: 'force', to: 'replace it' },
      })
    }
    await swapIn(staged, target, join(scratch.path, 'old'))
  } else await rename(staged, target)
  return target
}
