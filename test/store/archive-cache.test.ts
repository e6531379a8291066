import { readdirSync, utimesSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { sha256 } from '../../src/base/digest.js'
import { openMachine } from '../../src/base/machine.js'
import { cachedArchive, keepArchive } from '../../src/store/skills/archive-cache.js'
import { writeTree } from '../support/files.js'

test('the cache stays within its bound, and drops the least recently used archives', async () => {
  const home = writeTree({ 'config.yaml': 'cache: {maxBytes: 450}' })
  const machine = await openMachine({ env: { SKILLPOD_HOME: home } })
  const dir = join(machine.home.cache, 'archives')
  const archives = Array.from({ length: 7 }, (_, index) => Buffer.alloc(100, index))
  for (const [index, archive] of archives.entries()) {
    await keepArchive(machine, sha256(archive), archive)
    utimesSync(join(dir, sha256(archive)), index, index)
    expect(readdirSync(dir).length).toBe(Math.min(index + 1, 4))
    expect(await cachedArchive(machine, sha256(archives[0]))).toBeDefined()
  }
  expect(readdirSync(dir).sort()).toEqual([0, 4, 5, 6].map((index) => sha256(archives[index])).sort())
})
