import { mkdtemp, rm } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'

export interface Scratch extends AsyncDisposable {
  tempDir(): Promise<string>
}

/** Hands out temporary folders, and deletes them all when disposed of. Unused, it touches no disk. */
export function createScratch(): Scratch {
  let root: Promise<string> | undefined
  return {
    async tempDir() {
      root ??= mkdtemp(join(tmpdir(), 'skillpod-source-'))
      return mkdtemp(join(await root, 'part-'))
    },
    async [Symbol.asyncDispose]() {
      if (root) await rm(await root, { recursive: true, force: true, maxRetries: 3 })
    },
  }
}
