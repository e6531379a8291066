// Files are read synchronously: a host's start waits for them, and the thread pool would cost more than the reads.
import { type Dirent, existsSync, lstatSync, readdirSync, readFileSync, readlinkSync } from 'node:fs'
import { join } from 'node:path'
import { sha256 } from '../../base/digest.js'
import { type Leftover, leftoverNamed, MARKERS } from '../../skill/leftovers.js'
import { revisionId } from '../../skill/revision.js'
import type { FileEntry } from '../../skill/types.js'
import type { Written } from './record.js'

interface Contents {
  files: FileEntry[]
  leftovers: { path: string; kind: Leftover }[]
  /** Links, sockets and the like. */
  others: string[]
}

/** A skill's folder, compared with what skillpod wrote there. */
export interface Inspection {
  /** The nearest of what skillpod wrote. Absent if that is unknown, or if the folder is another's. */
  written?: Written
  /** The files of that which have other content now, and those that are gone. */
  edited: string[]
  deleted: string[]
  /** Paths that are not part of that, and that no tool is known to leave. */
  added: string[]
  leftovers: Contents['leftovers']
}

const UNKNOWN: Inspection = { edited: [], deleted: [], added: [], leftovers: [] }

/** A link to the packages that skillpod installed. Each load makes these again. */
const PACKAGE_LINK = /[/\\]packages[/\\](npm|pip)-[\da-f]{32}[/\\]/

function leftoverKind(parent: string, entry: Dirent): Leftover | undefined {
  if (entry.isSymbolicLink() && PACKAGE_LINK.test(readlinkSync(join(parent, entry.name)))) return 'cache'
  const marked = entry.isDirectory() && MARKERS.find(([, marker]) => existsSync(join(parent, entry.name, marker)))
  return marked ? marked[0] : leftoverNamed(entry.name, entry.isFile())
}

/** Reads a folder, but for the leftovers that `skips` accepts, which it does not enter. */
function readContents(dir: string, skips: (path: string, kind: Leftover) => boolean): Contents {
  const contents: Contents = { files: [], leftovers: [], others: [] }
  const visit = (prefix: string): void => {
    for (const entry of readdirSync(join(dir, prefix), { withFileTypes: true })) {
      const path = prefix + entry.name
      const kind = leftoverKind(join(dir, prefix), entry)
      if (kind && skips(path, kind)) contents.leftovers.push({ path, kind })
      else if (entry.isDirectory()) visit(`${path}/`)
      else if (!entry.isFile()) contents.others.push(path)
      else {
        const [bytes, { mode }] = [readFileSync(join(dir, path)), lstatSync(join(dir, path))]
        contents.files.push({ path, size: bytes.length, sha256: sha256(bytes), executable: (mode & 0o100) !== 0 })
      }
    }
  }
  visit('')
  return contents
}

function isAmong(paths: string[], path: string): boolean {
  return paths.some((each) => each === path || each.startsWith(`${path}/`))
}

/** The record of a folder that has just been written, or of the files at `only`. */
export function describeWritten(dir: string, version: string, only?: string[]): Written {
  const contents = readContents(dir, (path) => only !== undefined && !isAmong(only, path))
  const files = contents.files.filter(({ path }) => only?.includes(path) ?? true)
  return {
    revision: revisionId(files),
    version,
    files: Object.fromEntries(files.map((file) => [file.path, file.sha256])),
  }
}

function compareByFile(dir: string, written: Written, digests: Map<string, string>): Inspection {
  const paths = [...digests.keys()]
  // An install may rewrite the lock file that came with the skill, and Python its compiled files.
  const { files, leftovers, others } = readContents(dir, (path) => digests.has(path) || !isAmong(paths, path))
  const found = new Map(files.map((file) => [file.path, file.sha256]))
  const isKept = (path: string): boolean =>
    found.get(path) === digests.get(path) || leftovers.some((leftover) => leftover.path === path)
  const isThere = (path: string): boolean => found.has(path) || others.includes(path)
  const changed = paths.filter((path) => !isKept(path))
  return {
    written,
    edited: changed.filter(isThere),
    deleted: changed.filter((path) => !isThere(path)),
    added: [...found.keys(), ...others].filter((path) => !digests.has(path)),
    leftovers: leftovers.filter(({ path }) => !digests.has(path)),
  }
}

/** With only the id of the whole, it is unknown which of the leftovers came with the skill. So each choice is tried. */
function compareByRevision(dir: string, written: Written): Inspection {
  for (const skipped of [['cache', 'packages', 'lock'], ['cache', 'packages'], []]) {
    const { files, leftovers, others } = readContents(dir, (_path, kind) => skipped.includes(kind))
    if (revisionId(files) === written.revision) return { ...UNKNOWN, written, added: others, leftovers }
    if (leftovers.length === 0) break
  }
  return UNKNOWN
}

/** Which of `candidates` is at a path. Undefined if nothing is there. */
export function inspectFolder(dir: string, candidates: Written[]): Inspection | undefined {
  const stats = lstatSync(dir, { throwIfNoEntry: false })
  if (!stats) return undefined
  const matches: Inspection[] = []
  for (const written of stats.isDirectory() ? candidates : []) {
    const { files } = written
    const found = files ? compareByFile(dir, written, new Map(Object.entries(files))) : compareByRevision(dir, written)
    if (found.written) matches.push(found)
  }
  const changes = ({ edited, deleted }: Inspection): number => edited.length + deleted.length
  // A revision that only adds files also holds the one before it.
  return matches.sort((a, b) => changes(a) - changes(b) || a.added.length - b.added.length)[0] ?? UNKNOWN
}

/** Whether a folder holds what was written, and nothing else but leftovers. */
export function isUntouched({ written, edited, deleted, added }: Inspection): boolean {
  return written !== undefined && [...edited, ...deleted, ...added].length === 0
}
