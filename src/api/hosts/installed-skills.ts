// Which skills a host finds by itself. Every start asks, so it reads little and needs no YAML parser.

import { readdirSync, realpathSync } from 'node:fs'
import { basename, dirname, join } from 'node:path'
import { startOfFile } from '../../base/files.js'
import type { Host } from '../../hosts/types.js'
import { normalizeName } from '../../skill/name.js'
import { SKILL_FILE } from '../../skill/types.js'

const HEAD_BYTES = 2048
const DEEPEST = 4
const NAME = /^\ufeff?---[ \t]*\r?\n(?:(?!---).*\r?\n)*?name[ \t]*:([^#\r\n]*)/

/** Where a folder is, or will be once it is made. People often link one host's skills folder to another's. */
export function realFolder(dir: string): string {
  try {
    return realpathSync(dir)
  } catch {
    return dirname(dir) === dir ? dir : join(realFolder(dirname(dir)), basename(dir))
  }
}

/** The start of the SKILL.md in a folder. Undefined if the host could not read one either. */
function headOf(dir: string): string | undefined {
  try {
    return startOfFile(join(dir, SKILL_FILE), HEAD_BYTES)
  } catch {
    return undefined
  }
}

function foldersIn(dir: string): string[] {
  try {
    const entries = readdirSync(dir, { withFileTypes: true }).filter((entry) => !entry.isFile())
    return entries.flatMap(({ name }) => (name.startsWith('.') || name === 'node_modules' ? [] : join(dir, name)))
  } catch {
    // It is absent, or no folder.
    return []
  }
}

/** The real folder of each skill that a host finds in `dirs`, by its name. It passes over the folders in `except`. */
export function installedSkills(host: Host, dirs: string[], except = new Set<string>()): Map<string, string> {
  const found = new Map<string, string>()
  const visit = (parent: string, depth: number): void => {
    for (const dir of foldersIn(parent).filter((each) => !except.has(each))) {
      const head = headOf(dir)
      if (head !== undefined)
        for (const name of [basename(dir), NAME.exec(head)?.[1] ?? '']) found.set(normalizeName(name), dir)
      else if (host.readsCategories && depth < DEEPEST) visit(dir, depth + 1)
    }
  }
  for (const dir of new Set(dirs.map(realFolder))) visit(dir, 1)
  return found
}
