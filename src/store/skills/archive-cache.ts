import { createHash } from 'node:crypto'
import { createReadStream } from 'node:fs'
import { copyFile, readdir, rm, stat, utimes } from 'node:fs/promises'
import { join } from 'node:path'
import { ignoreMissing } from '../../base/errors.js'
import type { Machine } from '../../base/machine.js'
import { makePrivateDir, writePrivateFile, writeWhole } from '../../base/private-files.js'

// Archives by digest. A cache may be deleted, damaged or on a full disk at any moment, so its failures
// only ever mean a download.

/** Other processes add archives too, so the folder is measured again after this long. */
const MEASURE_EVERY_MS = 60_000
/** Trimming leaves room, so that a full cache is not measured at every load. */
const TRIMMED_TO = 0.9

/** By folder: its size when last measured, plus what this process has added since. */
const estimates = new Map<string, { bytes: number; measuredAt: number }>()

function cacheDir({ home, config }: Machine): string | undefined {
  return config.cache.enabled ? join(home.cache, 'archives') : undefined
}

/** The path of a cached archive, checked against its digest just now. */
export async function cachedArchive(machine: Machine, digest: string): Promise<string | undefined> {
  const dir = cacheDir(machine)
  if (!dir || !/^[\da-f]{64}$/.test(digest)) return undefined
  const path = join(dir, digest)
  try {
    const hash = createHash('sha256')
    for await (const chunk of createReadStream(path)) hash.update(chunk as Buffer)
    if (hash.digest('hex') !== digest) return undefined
    await utimes(path, new Date(), new Date())
    return path
  } catch {
    return undefined
  }
}

/** Keeps a checked archive, given as bytes or as a file, and drops the least recently used past the bound. */
export async function keepArchive(machine: Machine, digest: string, archive: Buffer | string): Promise<void> {
  const dir = cacheDir(machine)
  if (!dir) return
  const path = join(dir, digest)
  try {
    if (typeof archive === 'string') {
      await makePrivateDir(dir)
      await writeWhole(path, (draft) => copyFile(archive, draft))
    } else await writePrivateFile(path, archive)
    const size = typeof archive === 'string' ? (await stat(archive)).size : archive.length
    await keepWithin(dir, machine.config.cache.maxBytes, size)
  } catch {
    // The next load downloads it again.
  }
}

async function keepWithin(dir: string, maxBytes: number, added: number): Promise<void> {
  const known = estimates.get(dir)
  if (known && known.bytes + added <= maxBytes && Date.now() - known.measuredAt < MEASURE_EVERY_MS) {
    known.bytes += added
    return
  }
  const estimate = { bytes: 0, measuredAt: Date.now() }
  estimates.set(dir, estimate)
  const describe = async (name: string) => {
    const stats = await stat(join(dir, name)).catch(ignoreMissing)
    return stats ? [{ path: join(dir, name), size: stats.size, used: stats.mtimeMs }] : []
  }
  const files = (await Promise.all((await readdir(dir)).map(describe))).flat().sort((a, b) => b.used - a.used)
  const room = files.reduce((sum, { size }) => sum + size, 0) > maxBytes ? maxBytes * TRIMMED_TO : maxBytes
  let kept = 0
  for (const { path, size } of files) {
    if (kept + size > room) await rm(path, { force: true })
    else kept += size
  }
  estimate.bytes += kept
}
