import { createHash, randomUUID } from 'node:crypto'
import { createReadStream } from 'node:fs'
import { copyFile, readdir, rename, rm, stat, utimes } from 'node:fs/promises'
import { join } from 'node:path'
import type { Machine } from '../../base/machine.js'
import { makePrivateDir, writePrivateFile } from '../../base/private-files.js'

// Archives by digest. A cache may be deleted, damaged or on a full disk at any moment, so its failures
// only ever mean a download.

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
  const draft = join(dir, `${randomUUID()}.tmp`)
  try {
    if (typeof archive === 'string') {
      await makePrivateDir(dir)
      await copyFile(archive, draft)
      await rename(draft, join(dir, digest))
    } else {
      await writePrivateFile(join(dir, digest), archive)
    }
    await trim(dir, machine.config.cache.maxBytes)
  } catch {
    await rm(draft, { force: true }).catch(() => {})
  }
}

async function trim(dir: string, maxBytes: number): Promise<void> {
  const paths = (await readdir(dir)).map((name) => join(dir, name))
  const files = await Promise.all(paths.map(async (path) => ({ path, stats: await stat(path) })))
  let total = 0
  for (const { path, stats } of files.sort((a, b) => b.stats.mtimeMs - a.stats.mtimeMs)) {
    if (total + stats.size > maxBytes) await rm(path, { force: true })
    else total += stats.size
  }
}
