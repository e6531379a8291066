import { createReadStream, createWriteStream } from 'node:fs'
import { readFile } from 'node:fs/promises'
import { join } from 'node:path'
import { Readable } from 'node:stream'
import { pipeline } from 'node:stream/promises'
import { createGunzip, createGzip } from 'node:zlib'
import tar from 'tar-stream'
import { z } from 'zod'
import { sha256 } from '../../base/digest.js'
import { codeOf, messageOf, SkillpodError } from '../../base/errors.js'
import { asFetch, type Send } from '../../base/http.js'
import { parseInput } from '../../base/parse-input.js'
import { writeWhole } from '../../base/private-files.js'
import type { Connection } from '../../solid/connection.js'

// A backup is a tar.gz of Pod resources as they were served, and a manifest. docs/reference/pod-format.md describes it.

const MANIFEST = 'skillpod-backup.json'

const manifestSchema = z.object({
  backupVersion: z.literal(1, 'this skillpod reads version 1; upgrade it for a newer backup'),
  created: z.string(),
  root: z.url(),
  webId: z.url(),
  resources: z.array(z.object({ path: z.string(), type: z.string(), sha256: z.string() })),
})

export type Manifest = z.infer<typeof manifestSchema>
export type AddResource = (path: string, type: string, bytes: Buffer) => Promise<void>

/** A container's listing and description need a file name, and no resource's path holds a question mark. */
const entryName = (path: string): string => `pod/${path}${path.endsWith('/') ? '?container' : ''}`

/** Where a backup keeps a container's description, whatever address its server gave that. */
export const DESCRIPTION = '.meta'

/** Writes a private backup file, whole or not at all. Returns its manifest. */
export async function writeBackup(
  file: string,
  owner: Pick<Manifest, 'root' | 'webId'>,
  fill: (add: AddResource) => Promise<void>,
): Promise<Manifest> {
  const pack = tar.pack()
  const addEntry = (name: string, bytes: Buffer): Promise<void> =>
    new Promise((resolve, reject) =>
      pack.entry({ name, mode: 0o600 }, bytes, (error) => (error ? reject(error) : resolve())),
    )
  const manifest: Manifest = {
    backupVersion: 1,
    created: new Date().toISOString(),
    root: owner.root,
    webId: owner.webId,
    resources: [],
  }
  const produce = async (): Promise<void> => {
    await fill((path, type, bytes) => {
      manifest.resources.push({ path, type, sha256: sha256(bytes) })
      return addEntry(entryName(path), bytes)
    })
    await addEntry(MANIFEST, Buffer.from(JSON.stringify(manifest, null, 1)))
    pack.finalize()
  }
  await writeWhole(file, async (draft) => {
    const output = createWriteStream(draft, { mode: 0o600, flags: 'wx', flush: true })
    const written = pipeline(pack, createGzip({ level: 1 }), output)
    await Promise.all([written, produce()]).catch(async (error) => {
      pack.destroy()
      await Promise.allSettled([written])
      throw error
    })
  })
  return manifest
}

/** Entries are stored by the hash of their name, so no name can choose a path. */
async function unpackInto(file: string, dir: string): Promise<void> {
  const extract = tar.extract()
  const store = async (): Promise<void> => {
    for await (const entry of extract) await pipeline(entry, createWriteStream(join(dir, sha256(entry.header.name))))
  }
  await Promise.all([pipeline(createReadStream(file), createGunzip(), extract), store()])
}

/** Unpacks and checks a backup in an empty folder, and serves it as the read-only Pod that it was. */
export async function openBackup(file: string, dir: string): Promise<{ manifest: Manifest; connection: Connection }> {
  const read = (name: string): Promise<Buffer> => readFile(join(dir, sha256(name)))
  let written: unknown
  let isUnpacked = false
  try {
    await unpackInto(file, dir)
    isUnpacked = true
    written = JSON.parse((await read(MANIFEST)).toString())
  } catch (error) {
    if (codeOf(error) === 'ENOSPC') throw error
    const cause = isUnpacked && codeOf(error) === 'ENOENT' ? 'it has no manifest' : messageOf(error)
    throw new SkillpodError('invalid', `${file} is not a whole skillpod backup (${cause}). Nothing was restored.`)
  }
  const manifest = parseInput(manifestSchema, written, file)
  for (const { path, sha256: digest } of manifest.resources) {
    if ((await read(entryName(path)).then(sha256, () => '')) !== digest) {
      throw new SkillpodError('corrupt', `${file} is damaged at ${path}. Nothing was restored.`)
    }
  }
  const resources = new Map(manifest.resources.map((resource) => [manifest.root + resource.path, resource]))
  const send: Send = async (url) => {
    // The first release saved most descriptions only as part of their containers, and an agent's without its container.
    const isDescription = url.endsWith(`/${DESCRIPTION}`)
    const counterpart = isDescription ? url.slice(0, -DESCRIPTION.length) : url.replace(/\/$/, `/${DESCRIPTION}`)
    const resource = resources.get(url) ?? resources.get(counterpart)
    if (!resource) return { status: 404, headers: new Map(), body: null }
    const headers = new Map([['content-type', resource.type]])
    if (url.endsWith('/')) headers.set('link', `<${DESCRIPTION}>; rel="describedby"`)
    return { status: 200, headers, body: Readable.from([await read(entryName(resource.path))]) }
  }
  const { root, webId } = manifest
  return {
    manifest,
    connection: { root, webId, via: 'login', send, fetchFor: () => asFetch(send), close: async () => {} },
  }
}
