import { randomUUID } from 'node:crypto'
import { mkdir, rm, writeFile } from 'node:fs/promises'
import { dirname } from 'node:path'
import { rename } from './files.js'

// Windows ignores modes. There a file has its folder's access rules, which in the user's profile keep other users out.

export async function makePrivateDir(path: string): Promise<void> {
  await mkdir(path, { recursive: true, mode: 0o700 })
}

/** Has `write` make a draft, which then takes the file's place. A reader sees the old content or the new, never a part. */
export async function writeWhole(path: string, write: (draft: string) => Promise<void>): Promise<void> {
  const draft = `${path}.${randomUUID()}.tmp`
  try {
    await write(draft)
    await rename(draft, path)
  } catch (error) {
    await rm(draft, { force: true })
    throw error
  }
}

/** Writes a file that only its owner can read, whole or not at all. */
export async function writePrivateFile(path: string, content: string | Uint8Array): Promise<void> {
  await makePrivateDir(dirname(path))
  await writeWhole(path, (draft) => writeFile(draft, content, { mode: 0o600, flag: 'wx' }))
}
