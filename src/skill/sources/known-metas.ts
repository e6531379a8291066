import { statSync } from 'node:fs'
import { join } from 'node:path'
import { readCachedJson, writeCachedJson } from '../../base/cached-json.js'
import { sha256 } from '../../base/digest.js'
import type { Limits } from '../../base/limits.js'
import { packagePath } from '../../base/package.js'
import type { SkillMeta } from '../types.js'

/** Fewer are parsed about as fast as a file of them is read. */
const FEWEST_KEPT_ON_DISK = 20

const lastScans = new Map<string, Map<string, SkillMeta>>()

/**
 * What the SKILL.md files of one folder said at its last scan. Parsing is most of a scan's cost. An entry is found by
 * the digest of all that went into it, the file's bytes included, so none can be stale.
 */
export interface KnownMetas {
  get(bytes: Uint8Array, folderName: string, parse: () => SkillMeta): SkillMeta
  /** Keeps what this scan met, and forgets the rest. */
  keep(): Promise<void>
}

/** With `cacheDir`, they outlast the process. */
export async function knownMetasOf(dir: string, limits: Limits, cacheDir?: string): Promise<KnownMetas> {
  const file = cacheDir && join(cacheDir, 'folders', `${sha256(dir)}.json`)
  const asMap = (entries: [string, SkillMeta][]) => new Map(entries)
  const before = lastScans.get(dir) ?? (file ? await readCachedJson(file, asMap) : undefined)
  const now = new Map<string, SkillMeta>()
  // Another build of skillpod may read the same bytes in another way.
  const reader = JSON.stringify([statSync(packagePath('dist'), { throwIfNoEntry: false })?.ctimeMs, limits])
  return {
    get(bytes, folderName, parse) {
      const key = sha256(`${reader} ${sha256(bytes)} ${folderName}`)
      const meta = before?.get(key) ?? parse()
      now.set(key, meta)
      // A skill's other files may have changed, and runs tell one reading of it from another by this object.
      return { ...meta }
    },
    async keep() {
      lastScans.set(dir, now)
      const hasNews = [...now.keys()].some((key) => !before?.has(key))
      if (file && hasNews && now.size >= FEWEST_KEPT_ON_DISK) await writeCachedJson(file, [...now])
    },
  }
}
