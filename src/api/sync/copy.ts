import { basename, dirname } from 'node:path'
import { sha256 } from '../../base/digest.js'
import { SkillpodError } from '../../base/errors.js'
import type { Machine } from '../../base/machine.js'
import { SKILL_FILE, type SkillFile } from '../../skill/types.js'
import { withoutMarks } from '../hosts/marks.js'
import { withStoredPaths } from '../hosts/skill-files.js'
import { factsOf, formatVersion, type HostVersion, parseVersion } from '../hosts/version.js'
import { adoptFiles, type ManagedFolder, recordFileOf } from './folder.js'
import { readSyncRecord, type Written } from './record.js'

/** A skill's folder that sync or a connection wrote. */
export interface Copy {
  name: string
  /** The revision that it was written from. */
  revision: string
  /**
   * The files on disk as the skill's files: without what was changed for a host, and with what was not fetched yet.
   * `stored` are the files of `revision`.
   */
  toSkillFiles(onDisk: SkillFile[], stored: SkillFile[]): SkillFile[]
  /** Notes that these files on disk are now `revision` in the Pod, so they no longer count as edited. */
  markPushed(machine: Machine, revision: string, onDisk: SkillFile[]): Promise<void>
}

function fromHostFolder(
  dir: string,
  { files = {}, facts }: Written,
  version: HostVersion,
  onDisk: SkillFile[],
  stored: SkillFile[],
): SkillFile[] {
  const originals = new Map(stored.map((file) => [file.path, file]))
  const text = (file?: SkillFile): string => Buffer.from(file?.bytes ?? []).toString()
  const restore = (file: SkillFile): SkillFile[] => {
    const original = originals.get(file.path)
    if (sha256(file.bytes) === files[file.path]) return original ? [original] : []
    if (file.path === SKILL_FILE && version.form === 'stub')
      throw new SkillpodError('conflict', `${dir} has only a stub of its skill, and that was edited.`, {
        subject: dir,
        next: { command: ['edit', basename(dir)], to: 'change the skill' },
      })
    const asStored = withStoredPaths(file.path, text(file), factsOf(facts))
    const unmarked = withoutMarks(file.path, asStored, text(original), version.mark)
    return [unmarked === text(file) ? file : { ...file, bytes: Buffer.from(unmarked) }]
  }
  const unfetched = stored.filter(
    ({ path }) => !Object.hasOwn(files, path) && onDisk.every((file) => file.path !== path),
  )
  return [...onDisk.flatMap(restore), ...unfetched]
}

/** Undefined if skillpod did not write this folder. It sends no request. */
export async function findCopy(dir: string): Promise<Copy | undefined> {
  const name = basename(dir)
  for (const kind of ['host', 'sync'] as const) {
    const folder: ManagedFolder = { dir: dirname(dir), kind }
    const [written] = (await readSyncRecord(recordFileOf(folder))).get(name) ?? []
    const version = kind === 'host' && written ? parseVersion(written.version) : undefined
    const revision = version?.revision ?? written?.version
    if (!written || !revision) continue
    return {
      name,
      revision,
      toSkillFiles: (onDisk, stored) => (version ? fromHostFolder(dir, written, version, onDisk, stored) : onDisk),
      markPushed(machine, pushed, onDisk) {
        // A host's copy is written afresh at its next start, as no version that it could want has these details.
        const now = version ? formatVersion({ ...version, revision: pushed, details: 'pushed' }) : pushed
        return adoptFiles(machine, folder, name, now, onDisk)
      },
    }
  }
  return undefined
}
