import { existsSync, mkdirSync } from 'node:fs'
import { cp, mkdir, rm } from 'node:fs/promises'
import { dirname, join } from 'node:path'
import pLimit from 'p-limit'
import { codeOf, SkillpodError } from '../../base/errors.js'
import { rename, renameSync, swapIn } from '../../base/files.js'
import type { Machine } from '../../base/machine.js'
import { removeFolder } from '../../base/temp-folder.js'
import { compareText } from '../../base/text.js'
import { SKILL_FILE } from '../../skill/types.js'
import { describeWritten, type Inspection, inspectFolder, isUntouched } from './inspect.js'
import { readSyncRecord, type SyncRecord, type Written, writeSyncRecord } from './record.js'

/** What one skill's folder should hold. */
export interface Wanted {
  /** Differs whenever the content does. For a plain copy of a skill, it is the revision id. */
  version: string
  /** Writes the content into an empty folder. What it resolves to is kept in the record, as `facts`. */
  write(dir: string): Promise<unknown>
  /** In a host's folder, look for each of its files, and not only for SKILL.md. */
  checkFiles?: boolean
}

/** A folder of skills in which skillpod keeps some up to date. */
export interface ManagedFolder {
  dir: string
  /**
   * `sync` reports every edit, and takes an added file for one. A `host`'s folder is looked at only when a skill has
   * to change. Scripts write there, so an added or edited file stays through updates and removal, as far as it can.
   */
  kind: 'sync' | 'host'
  /** A host's skill with any edited file is not removed. Otherwise only an edited SKILL.md makes it the user's. */
  sparesEdited?: boolean
}

export interface FolderChanges {
  added: string[]
  updated: string[]
  removed: string[]
  unchanged: string[]
  /** Folders that should have changed, and were left as they are. */
  failed: { name: string; error: unknown }[]
}

/** A folder to put in place, or without `staged`, to take away. */
interface Step {
  name: string
  staged?: Written
}

/** Files that were made here are copied and not moved, so that an interruption cannot lose them. */
const AS_IT_IS = { verbatimSymlinks: true, preserveTimestamps: true }
const NOTHING: Written = { revision: 'none', version: 'none', files: {} }

export function recordFileOf({ dir, kind }: ManagedFolder): string {
  return join(dir, `.skillpod-${kind}.json`)
}

class Pass {
  readonly changes: FolderChanges = { added: [], updated: [], removed: [], unchanged: [], failed: [] }
  readonly scratch: string

  constructor(
    readonly folder: ManagedFolder,
    readonly record: SyncRecord,
  ) {
    this.scratch = join(folder.dir, '.skillpod-sync.tmp')
  }

  /** Writes the skill out of sight, if its folder needs it and may be replaced. */
  async plan(name: string, wanted?: Wanted): Promise<Step[]> {
    const target = join(this.folder.dir, name)
    const known = this.record.get(name) ?? []
    const holdsOnlyLeftovers = known.every(({ version }) => version === NOTHING.version)
    // The user has installed a skill where one of ours had left some files.
    if (holdsOnlyLeftovers && existsSync(join(target, SKILL_FILE))) this.record.delete(name)
    if (!wanted) {
      if (!existsSync(target)) this.record.delete(name)
      return this.record.has(name) && !holdsOnlyLeftovers ? [{ name }] : []
    }
    if (this.#isCurrent(name, wanted)) {
      this.changes.unchanged.push(name)
      return []
    }
    const present = this.#inspectOurs(name)
    const dir = join(this.scratch, 'new', name)
    mkdirSync(dir, { recursive: true })
    const facts = await wanted.write(dir)
    const staged = { ...describeWritten(dir, wanted.version), facts }
    this.#assertKeepsEdits({ name, staged }, present)
    this.record.set(name, present?.written ? [present.written, staged] : [staged])
    return [{ name, staged }]
  }

  async apply({ name, staged }: Step): Promise<void> {
    const target = join(this.folder.dir, name)
    const [fresh, old] = [join(this.scratch, 'new', name), join(this.scratch, `old.${name}`)]
    // The user may have edited it during the downloads.
    const present = this.#inspectOurs(name)
    this.#assertKeepsEdits({ name, staged }, present)
    const { added = [], edited = [] } = present ?? {}
    for (const path of edited) {
      await rm(join(fresh, path), { force: true })
      await cp(join(target, path), join(fresh, path), AS_IT_IS)
    }
    for (const path of added) {
      // Nobody watches a host start, so there the update goes ahead, and what was made here gets another name.
      const place = this.folder.kind === 'host' && existsSync(join(fresh, path)) ? `${path}.made-here` : path
      if (existsSync(join(fresh, place)) || (place !== path && added.includes(place)))
        throw new SkillpodError(
          'conflict',
          `its new revision would replace ${path}, which was made here. Move that away.`,
        )
      await cp(join(target, path), join(fresh, place), AS_IT_IS)
    }
    if (staged || added.length + edited.length > 0) {
      if (present) await swapIn(fresh, target, old)
      else renameSync(fresh, target)
      this.record.set(name, [staged ?? NOTHING])
    } else {
      if (present) await rename(target, old)
      this.record.delete(name)
    }
    for (const { path, kind } of (staged && present?.leftovers) || []) {
      // A cache is dropped, since it may be taken for the new files'.
      if (kind === 'cache' || existsSync(join(target, path))) continue
      await mkdir(dirname(join(target, path)), { recursive: true })
      await rename(join(old, path), join(target, path))
    }
    this.changes[staged ? (present ? 'updated' : 'added') : 'removed'].push(name)
  }

  #isCurrent(name: string, { version, checkFiles }: Wanted): boolean {
    const target = join(this.folder.dir, name)
    const known = this.record.get(name) ?? []
    if (this.folder.kind === 'host') {
      const paths = Object.keys(known[0]?.files ?? {}).filter((path) => checkFiles || path === SKILL_FILE)
      const isThere = ['.', ...paths].every((path) => existsSync(join(target, path)))
      return known.length === 1 && known[0]?.version === version && isThere
    }
    // The user's own copy of the same revision needs nothing either, and stays theirs.
    const same = known.find((written) => written.version === version) ?? { revision: version, version }
    const found = inspectFolder(target, [same])
    return found !== undefined && isUntouched(found)
  }

  /** What is there now, which must be nothing or what skillpod wrote. */
  #inspectOurs(name: string): Inspection | undefined {
    const known = this.record.get(name)
    const present = inspectFolder(join(this.folder.dir, name), known ?? [])
    if (!present || (this.folder.kind === 'host' ? present.written : isUntouched(present))) return present
    if (!known)
      throw new SkillpodError('conflict', 'skillpod did not write it. Move it away, and skillpod will take over.')
    throw this.#editedHere(name)
  }

  /** An update keeps an edit of a file that it would not change. */
  #assertKeepsEdits({ name, staged }: Step, present: Inspection | undefined): void {
    const isInTheWay = (path: string): boolean =>
      staged
        ? staged.files?.[path] !== present?.written?.files?.[path]
        : this.folder.sparesEdited || path === SKILL_FILE
    if (present?.edited.some(isInTheWay)) throw this.#editedHere(name)
  }

  #editedHere(name: string): SkillpodError {
    return new SkillpodError('conflict', 'it was edited here. Move it away, and skillpod will take over.', {
      next: { command: ['push', join(this.folder.dir, name)], to: 'keep the edit in the Pod' },
    })
  }
}

async function lockFolder({ report }: Machine, dir: string): Promise<() => Promise<void>> {
  await mkdir(dir, { recursive: true }).catch((error: unknown) => {
    throw new SkillpodError('invalid', `${dir} cannot be used as a folder (${codeOf(error)}).`, { subject: dir })
  })
  const { lock } = await import('proper-lockfile')
  return lock(dir, {
    lockfilePath: join(dir, '.skillpod-sync.lock'),
    retries: { retries: 600, factor: 1, minTimeout: 50 },
    onCompromised: (error) =>
      report.warn({
        code: 'lock-lost',
        subject: dir,
        problem: `Another sync may be writing to ${dir}: ${error.message}`,
      }),
  })
}

/**
 * Changes skills' folders, each whole or not at all. `choose` is given the record once the folder is locked, and says
 * what each name should hold: undefined for nothing. Names that it leaves out are not looked at.
 */
export async function updateFolder(
  machine: Machine,
  folder: ManagedFolder,
  choose: (record: SyncRecord) => Map<string, Wanted | undefined> | Promise<Map<string, Wanted | undefined>>,
): Promise<FolderChanges> {
  const release = await lockFolder(machine, folder.dir)
  try {
    const recordFile = recordFileOf(folder)
    const pass = new Pass(folder, await readSyncRecord(recordFile))
    const { record, changes, scratch } = pass
    const before = JSON.stringify([...record])
    const wanted = [...(await choose(record))].sort(([a], [b]) => compareText(a, b))
    const fail = (name: string) => (error: unknown) => {
      changes.failed.push({ name, error })
      return []
    }
    removeFolder(scratch)
    try {
      const limit = pLimit(machine.config.network.concurrency)
      const steps = (await limit.map(wanted, ([name, content]) => pass.plan(name, content).catch(fail(name)))).flat()
      if (steps.length > 0) {
        await mkdir(scratch, { recursive: true })
        await writeSyncRecord(recordFile, record)
      }
      for (const step of steps) await pass.apply(step).catch(fail(step.name))
      if (steps.length > 0 || JSON.stringify([...record]) !== before) await writeSyncRecord(recordFile, record)
    } finally {
      removeFolder(scratch)
    }
    changes.unchanged.sort(compareText)
    changes.failed.sort((a, b) => compareText(a.name, b.name))
    return changes
  } finally {
    await release()
  }
}

/** Notes that these files of a folder are now `version`, so that they no longer count as edited. */
export async function adoptFiles(
  machine: Machine,
  folder: ManagedFolder,
  name: string,
  version: string,
  files: { path: string }[],
): Promise<void> {
  const paths = files.map(({ path }) => path)
  await updateFolder(machine, folder, (record) => {
    const facts = record.get(name)?.[0]?.facts
    record.set(name, [{ ...describeWritten(join(folder.dir, name), version, paths), facts }])
    return new Map()
  })
}

/** For `updateFolder`: these skills, and nothing in the place of the record's others. */
export function exactly(record: SyncRecord, wanted: [string, Wanted][]): Map<string, Wanted | undefined> {
  return new Map([...[...record.keys()].map((name): [string, undefined] => [name, undefined]), ...wanted])
}
