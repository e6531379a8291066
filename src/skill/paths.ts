import { join } from 'node:path'
import type { Warning } from '../base/diagnostics.js'
import { SkillpodError } from '../base/errors.js'

const LEAVES_FOLDER = /(^|\/)\.{0,2}($|\/)|\0/
// biome-ignore lint/suspicious/noControlCharactersInRegex: Windows forbids them
const NOT_ON_WINDOWS = /[\\:<>"|?*\x01-\x1f]/
/** Windows drops the dots and spaces that end a name, so `.. ` would be the folder above. */
const ONLY_DOTS = /(^|\/)[. ]+($|\/)/
/** Node reads and writes such a file like any other, so it is no reason to refuse a skill. */
const DEVICE_NAME = /^(con|conin\$|conout\$|prn|aux|nul|(com|lpt)[1-9¹²³]) *(\.|$)/i

/** Whether a forward-slash path names something below a folder, and nothing else. */
export function isSafePath(path: string): boolean {
  if (LEAVES_FOLDER.test(path)) return false
  return process.platform !== 'win32' || !(NOT_ON_WINDOWS.test(path) || ONLY_DOTS.test(path))
}

export function assertSafePath(path: string): void {
  if (isSafePath(path)) return
  const cause = LEAVES_FOLDER.test(path)
    ? 'does not stay inside its folder. Use a relative path without "..".'
    : `cannot be used on Windows: ${problemOnWindows(path)}. Rename it on another system.`
  throw new SkillpodError('invalid', `The path ${JSON.stringify(path)} ${cause}`)
}

/** Why a path would give trouble on Windows, if it would. */
function problemOnWindows(path: string): string | undefined {
  const [character] = NOT_ON_WINDOWS.exec(path) ?? []
  if (character) return `no name there may hold ${JSON.stringify(character)}`
  const names = path.split('/')
  const device = names.find((name) => DEVICE_NAME.test(name))
  if (device) return `most programs there take ${device} for a device`
  return names.some((name) => /[. ]$/.test(name))
    ? 'most programs there drop a dot or space that ends a name'
    : undefined
}

/** The same for two paths that are one on the usual disks of macOS, which ignore case and Unicode form. Windows ignores case. */
function foldPath(path: string): string {
  return path.normalize('NFD').toUpperCase().toLowerCase()
}

/** The folders that hold a relative path, outermost first: `.`, `a` and `a/b` for `a/b/c`. */
export function foldersAbove(path: string): string[] {
  return path === '.' ? [] : ['.', ...[...path.matchAll(/\//g)].map(({ index }) => path.slice(0, index))]
}

/** Joins a path from outside onto a folder that it must not leave. */
export function pathInside(dir: string, path: string): string {
  assertSafePath(path)
  return join(dir, path)
}

/** The first of `others` that cannot be beside `path` on such a disk: as the same file, or as a file and its folder. */
export function findClash(path: string, others: string[]): string | undefined {
  const own = `${foldPath(path)}/`
  return others.find((other) => {
    const folded = `${foldPath(other)}/`
    return other !== path && (own.startsWith(folded) || folded.startsWith(own))
  })
}

/** What would go wrong with a skill's name and files on macOS or Windows. */
export function portabilityWarnings(name: string, paths: string[]): Warning[] {
  const warnings: Warning[] = []
  const files = new Map(paths.toReversed().map((path) => [foldPath(path), path]))
  for (const path of paths) {
    const names = foldPath(path).split('/')
    const other = names.map((_, depth) => files.get(names.slice(0, depth + 1).join('/'))).find(Boolean)
    if (other === path) continue
    const problem = `${other} and ${path} may be one file on macOS or Windows.`
    warnings.push({ code: 'name-clash', subject: path, problem })
  }
  for (const subject of [name, ...paths]) {
    const cause = problemOnWindows(subject)
    if (cause)
      warnings.push({ code: 'not-portable', subject, problem: `${subject} will not work on Windows: ${cause}.` })
  }
  return warnings
}
