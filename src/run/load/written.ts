// It all works synchronously, since the last save may come as the process exits.

import { randomUUID } from 'node:crypto'
import {
  constants,
  copyFileSync,
  existsSync,
  lstatSync,
  mkdirSync,
  readFileSync,
  readlinkSync,
  realpathSync,
  rmSync,
  type Stats,
  symlinkSync,
} from 'node:fs'
import { dirname, isAbsolute, join } from 'node:path'
import type { Warning } from '../../base/diagnostics.js'
import { renameSync } from '../../base/files.js'
import { isWithin } from '../../base/paths.js'
import { formatBytes } from '../../base/text.js'
import { foldersAbove } from '../../skill/paths.js'
import { filesBelow, type KeptFolder } from './kept-files.js'
import { namePaths } from './name-paths.js'

/** For one agent and skill. */
export const MOST_KEPT = { bytes: 256 * 1024 ** 2, files: 20_000 }

const stampOf = ({ size, mtime, mode }: Stats): string => `${size} ${mtime.getTime()} ${mode}`
const topOf = (path: string): string => path.replace(/\/.*/, '')
const foldersOn = (path: string): string[] => foldersAbove(path).filter((folder) => folder !== '.')

const isFolderOrAbsent = (path: string): boolean => lstatSync(path, { throwIfNoEntry: false })?.isDirectory() ?? true

/** Copies a file or a link into place whole. What stands in its way goes, so that no link is ever written through. */
function copyEntry(fromDir: string, toDir: string, path: string): Stats {
  const [from, to] = [join(fromDir, path), join(toDir, path)]
  for (const folder of foldersOn(path)) if (!isFolderOrAbsent(join(toDir, folder))) rmSync(join(toDir, folder))
  mkdirSync(dirname(to), { recursive: true, mode: 0o700 })
  const draft = join(dirname(to), `.${randomUUID()}.tmp`)
  try {
    if (lstatSync(from).isSymbolicLink()) symlinkSync(readlinkSync(from), draft)
    else copyFileSync(from, draft, constants.COPYFILE_FICLONE)
    if (isFolderOrAbsent(to)) rmSync(to, { recursive: true, force: true })
    renameSync(draft, to)
  } finally {
    rmSync(draft, { force: true })
  }
  return lstatSync(to)
}

/** The files that a skill added, as they were in one copy of its folder and in the kept folder when the two last agreed. */
export type Agreed = Map<string, { here: string; kept: string }>

/** Keeps what a skill writes in one copy of its folder, and brings in what was kept from other copies. */
export class WrittenFiles {
  readonly #name: string
  readonly dir: string
  readonly #kept: KeptFolder
  /** The revision's files, as they were when this copy was ready. */
  readonly #own = new Map<string, string>()
  readonly #agreed: Agreed
  /** What became of each file that the skill wrote. */
  readonly #outcomes = new Map<string, 'kept' | 'edited' | 'too-large' | 'secret'>()

  /** It changes `agreed`, which the owner of a folder that outlasts the process has to store. */
  constructor(name: string, dir: string, files: string[], kept: KeptFolder, agreed: Agreed = new Map()) {
    this.#agreed = agreed
    this.#name = name
    this.dir = dir
    this.#kept = kept
    for (const path of files) this.accept(path)
  }

  /** Takes a file as it is now to be the revision's. */
  accept(path: string): void {
    const stats = lstatSync(join(this.dir, path), { throwIfNoEntry: false })
    this.#own.set(path, stats ? stampOf(stats) : '')
  }

  /** Brings in the kept files, except where the revision or its packages have the place. What was cleared goes. */
  restore(): void {
    const kept = filesBelow(this.#kept.dir)
    for (const [path, { here }] of [...this.#agreed].filter(([each]) => !kept.has(each))) {
      const stats = this.#hasNoLinkAbove(path) && lstatSync(join(this.dir, path), { throwIfNoEntry: false })
      if (stats && stampOf(stats) === here && !this.#own.has(path)) rmSync(join(this.dir, path))
      this.#agreed.delete(path)
    }
    const ownFolders = new Set([...this.#own.keys()].flatMap(foldersOn))
    for (const [path, stats] of kept) {
      const isTaken = this.#own.has(path) || ownFolders.has(path)
      if (isTaken || this.#agreed.get(path)?.kept === stampOf(stats)) continue
      if (!this.#hasNoLinkAbove(path)) continue
      this.#agreed.set(path, { here: stampOf(copyEntry(this.#kept.dir, this.dir, path)), kept: stampOf(stats) })
    }
  }

  /** Keeps what has changed here since the last call, file by file, so that runs side by side lose nothing of each other's. */
  save(holdsSecret?: (bytes: Buffer) => boolean): void {
    const present = filesBelow(this.dir)
    // If the revision's own files are going too, that is a cleaner's work, and the skill has deleted nothing.
    const isIntact = [...this.#own.keys()].every((path) => present.has(path))
    const gone = isIntact ? [...this.#agreed].filter(([path]) => !present.has(path)) : []
    for (const [path, { kept }] of gone) {
      const stats = lstatSync(join(this.#kept.dir, path), { throwIfNoEntry: false })
      if (stats && stampOf(stats) === kept) rmSync(join(this.#kept.dir, path))
      this.#agreed.delete(path)
    }
    for (const path of this.#outcomes.keys()) if (!present.has(path)) this.#outcomes.delete(path)
    const changed = [...present].filter(
      ([path, stats]) =>
        (this.#own.get(path) ?? this.#agreed.get(path)?.here) !== stampOf(stats) && this.#isKeepable(path, stats),
    )
    if (changed.length === 0) return
    const fits = this.#fitting(changed)
    for (const [path, stats] of changed) {
      if (!fits.has(topOf(path))) this.#outcomes.set(path, 'too-large')
      else if (stats.isFile() && holdsSecret?.(readFileSync(join(this.dir, path)))) this.#outcomes.set(path, 'secret')
      else if (this.#own.has(path)) {
        copyEntry(this.dir, this.#kept.editsDir, path)
        this.#own.set(path, stampOf(stats))
        this.#outcomes.set(path, 'edited')
      } else {
        this.#agreed.set(path, { here: stampOf(stats), kept: stampOf(copyEntry(this.dir, this.#kept.dir, path)) })
        this.#outcomes.set(path, 'kept')
      }
    }
  }

  /** What has become of the written files since the last call. */
  takeNews(): Warning[] {
    const [name, { dir, editsDir }] = [this.#name, this.#kept]
    const wording = {
      kept: (paths: string) =>
        `${name} wrote ${paths} in its folder. That is kept in ${dir}, and is back at its next load.`,
      edited: (paths: string) =>
        `${name} changed ${paths}, which its next load has as before. The changed copy is in ${editsDir}.`,
      'too-large': (paths: string) =>
        `${name} wrote ${paths} in its folder, which is not kept: the limit is ${formatBytes(MOST_KEPT.bytes)} in ${MOST_KEPT.files} files.`,
      secret: (paths: string) => `${name} wrote ${paths} in its folder, which is not kept: it holds a secret.`,
    }
    const news = Object.entries(wording).flatMap(([outcome, say]) => {
      const paths = [...this.#outcomes].flatMap(([path, became]) => (became === outcome ? path : []))
      return paths.length > 0 ? { code: `files-${outcome}`, subject: name, problem: say(namePaths(paths)) } : []
    })
    this.#outcomes.clear()
    return news
  }

  #hasNoLinkAbove(path: string): boolean {
    return foldersOn(path).every((folder) => isFolderOrAbsent(join(this.dir, folder)))
  }

  /** A link is kept if it stays in the folder, or leads a virtual environment to its Python. */
  #isKeepable(path: string, stats: Stats): boolean {
    if (!stats.isSymbolicLink()) return true
    const link = join(this.dir, path)
    if (!existsSync(link)) return false
    const isPython = [path, realpathSync(link)].every((each) => /\/bin\/python[\d.]*$/.test(each))
    return isPython || (!isAbsolute(readlinkSync(link)) && isWithin(realpathSync(this.dir), realpathSync(link)))
  }

  /** The top-level entries whose changes stay within the bound, smallest first: half a node_modules is of no use. */
  #fitting(changed: [string, Stats][]): Set<string> {
    const kept = new Map([...filesBelow(this.#kept.editsDir), ...filesBelow(this.#kept.dir)])
    const room = {
      bytes: MOST_KEPT.bytes - [...kept.values()].reduce((sum, { size }) => sum + size, 0),
      files: MOST_KEPT.files - kept.size,
    }
    const growth = new Map<string, typeof room>()
    for (const [path, { size }] of changed) {
      const { bytes, files } = growth.get(topOf(path)) ?? { bytes: 0, files: 0 }
      growth.set(topOf(path), {
        bytes: bytes + size - (kept.get(path)?.size ?? 0),
        files: files + (kept.has(path) ? 0 : 1),
      })
    }
    const fitting = new Set<string>()
    for (const [top, { bytes, files }] of [...growth].sort(([, a], [, b]) => a.bytes - b.bytes)) {
      if (bytes > room.bytes || files > room.files) continue
      room.bytes -= bytes
      room.files -= files
      fitting.add(top)
    }
    return fitting
  }
}
