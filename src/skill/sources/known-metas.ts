import { statSync } from 'node:fs'
import { join } from 'node:path'
import { readCachedJson } from '../../base/cached-json.js'
import { sha256 } from '../../base/digest.js'
import type { Limits } from '../../base/limits.js'
import { packagePath } from '../../base/package.js'
import { writePrivateFile } from '../../base/private-files.js'
import type { SkillMeta } from '../types.js'

/** Fewer are parsed about as fast as a file of them is read. */
const FEWEST_KEPT_ON_DISK = 20

const lastScans = new Map<string, Map<string, SkillMeta>>()

async function readKept(file: string): Promise<Map<string, SkillMeta>> {
  return (await readCachedJson(file, (entries: [string, SkillMeta][]) => new Map(entries))) ?? new Map()
}

/**
 * What the SKILL.md files of one folder said at its last scan. Parsing is most of a scan's cost. An entry is found by
 * the digest of all that went into it, the file's bytes included, so none can be stale.
 */
export class KnownMetas {
  readonly #dir: string
  readonly #file: string | undefined
  readonly #reader: string
  readonly #before: Map<string, SkillMeta>
  readonly #now = new Map<string, SkillMeta>()

  private constructor(dir: string, file: string | undefined, limits: Limits, before: Map<string, SkillMeta>) {
    this.#dir = dir
    this.#file = file
    this.#before = before
    // Another build of skillpod may read the same bytes in another way.
    this.#reader = JSON.stringify([statSync(packagePath('dist'), { throwIfNoEntry: false })?.ctimeMs, limits])
  }

  /** With `cacheDir`, they outlast the process. */
  static async of(dir: string, limits: Limits, cacheDir?: string): Promise<KnownMetas> {
    const file = cacheDir && join(cacheDir, 'folders', `${sha256(dir)}.json`)
    return new KnownMetas(dir, file, limits, lastScans.get(dir) ?? (file ? await readKept(file) : new Map()))
  }

  get(bytes: Uint8Array, folderName: string, parse: () => SkillMeta): SkillMeta {
    const key = sha256(`${this.#reader} ${sha256(bytes)} ${folderName}`)
    const meta = this.#before.get(key) ?? parse()
    this.#now.set(key, meta)
    // A skill's other files may have changed, and runs tell one reading of it from another by this object.
    return { ...meta }
  }

  /** Keeps what this scan met, and forgets the rest. */
  async keep(): Promise<void> {
    lastScans.set(this.#dir, this.#now)
    const hasNews = [...this.#now.keys()].some((key) => !this.#before.has(key))
    if (!this.#file || !hasNews || this.#now.size < FEWEST_KEPT_ON_DISK) return
    // A cache that cannot be written only costs time.
    await writePrivateFile(this.#file, JSON.stringify([...this.#now])).catch(() => {})
  }
}
