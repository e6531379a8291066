import { stat } from 'node:fs/promises'
import { join } from 'node:path'
import { readCachedJson, writeCachedJson } from '../../base/cached-json.js'
import { sha256 } from '../../base/digest.js'
import type { Machine } from '../../base/machine.js'

/** The result of `work`, which this machine keeps under `key` for up to `maxAgeMs`, if `keeps` agrees. */
export async function cached<T>(
  { home, config }: Machine,
  key: unknown[],
  work: () => Promise<T>,
  { maxAgeMs = Number.POSITIVE_INFINITY, keeps = (_result: T): boolean => true } = {},
): Promise<T> {
  if (!config.cache.enabled) return work()
  const file = join(home.cache, 'needs', sha256(JSON.stringify(key)))
  const stats = await stat(file).catch(() => undefined)
  const known =
    stats && Math.abs(Date.now() - stats.mtimeMs) < maxAgeMs && (await readCachedJson(file, (kept: T) => kept))
  if (known) return known
  const result = await work()
  if (keeps(result)) await writeCachedJson(file, result)
  return result
}
