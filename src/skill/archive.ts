import { createWriteStream, mkdirSync, writeFileSync } from 'node:fs'
import { mkdir, writeFile } from 'node:fs/promises'
import { dirname } from 'node:path'
import { Readable } from 'node:stream'
import { pipeline } from 'node:stream/promises'
import { promisify } from 'node:util'
import { createGunzip, gzip } from 'node:zlib'
import tar from 'tar-stream'
import { bytesOf } from '../base/bytes.js'
import { codeOf, SkillpodError } from '../base/errors.js'
import { enforceLimit, type Limits } from '../base/limits.js'
import { mayHoldPaths } from './needs/texts.js'
import { assertSafePath, findClash, pathInside } from './paths.js'
import { byPath } from './revision.js'
import type { FileEntry, SkillFile } from './types.js'

type Chunks = Iterable<Uint8Array> | AsyncIterable<Uint8Array>

/** A file of an unpacked archive. */
export interface UnpackedFile extends Omit<FileEntry, 'sha256'> {
  /** Present for a small file that a load will look through, which saves reading it back. */
  bytes?: Buffer
}

const GZIP_OS_BYTE = 9
const STREAM_ABOVE_BYTES = 256 * 1024

export function fileMode(executable: boolean): number {
  return executable ? 0o755 : 0o644
}

/** A tar.gz of the files, with no owner, time or system recorded in it. */
export async function packArchive(files: SkillFile[]): Promise<Buffer> {
  const pack = tar.pack()
  for (const { path, bytes, executable } of files.toSorted(byPath)) {
    const content = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length)
    pack.entry({ name: path, mode: fileMode(executable), mtime: new Date(0) }, content)
  }
  pack.finalize()
  const archive = await promisify(gzip)(await bytesOf(pack as AsyncIterable<Uint8Array>))
  archive[GZIP_OS_BYTE] = 255
  return archive
}

async function eachFile(
  archive: Chunks,
  limits: Limits,
  take: (file: UnpackedFile, content: AsyncIterable<Uint8Array>) => Promise<void>,
): Promise<UnpackedFile[]> {
  const extract = tar.extract()
  const input = Readable.from(archive)
  const gunzip = createGunzip({ chunkSize: 256 * 1024 })
  const fail = (error: Error): void => void extract.destroy(error)
  input.on('error', fail).pipe(gunzip).on('error', fail).pipe(extract)
  const files: UnpackedFile[] = []
  let bytes = 0
  try {
    for await (const entry of extract) {
      const { name: path, type, size = 0, mode = 0 } = entry.header
      if (type !== 'file') throw new SkillpodError('corrupt', `The archive holds ${path}, which is not a plain file.`)
      assertSafePath(path)
      bytes += size
      enforceLimit(limits, 'skillFiles', files.length + 1)
      enforceLimit(limits, 'skillBytes', bytes)
      const file = { path, size, executable: (mode & 0o100) !== 0 }
      files.push(file)
      await take(file, entry as AsyncIterable<Uint8Array>)
    }
  } finally {
    input.destroy()
    gunzip.destroy()
  }
  return files
}

/** The files of an archive made by `packArchive`, in memory. */
export async function readArchive(archive: Chunks, limits: Limits): Promise<SkillFile[]> {
  const files: SkillFile[] = []
  await eachFile(archive, limits, async ({ path, executable }, content) => {
    files.push({ path, executable, bytes: await bytesOf(content) })
  })
  return files
}

/** Says so if a file could not be written because this disk takes its name for that of an earlier one. */
function explainClash(error: unknown, path: string, earlier: string[]): unknown {
  const other = ['EEXIST', 'EISDIR', 'ENOTDIR', 'EPERM'].includes(codeOf(error) ?? '') && findClash(path, earlier)
  if (!other) return error
  const problem = `The skill has both ${other} and ${path}, whose names this disk cannot tell apart. Rename one on Linux.`
  return new SkillpodError('unsupported', problem, { subject: path, cause: error })
}

/** Streams an archive made by `packArchive` into an empty folder. No entry can leave it or replace another. */
export function unpackArchive(archive: Chunks, dir: string, limits: Limits): Promise<UnpackedFile[]> {
  const folders = new Set<string>()
  const written: string[] = []
  return eachFile(archive, limits, async (file, content) => {
    const { path, size, executable } = file
    const target = pathInside(dir, path)
    try {
      if (!folders.has(dirname(target))) mkdirSync(dirname(target), { recursive: true })
      folders.add(dirname(target))
      const mode = fileMode(executable)
      if (size > STREAM_ABOVE_BYTES) await pipeline(content, createWriteStream(target, { mode, flags: 'wx' }))
      else {
        const bytes = await bytesOf(content)
        // For a small file, three trips to the thread pool would cost more than the write.
        writeFileSync(target, bytes, { mode, flag: 'wx' })
        if (mayHoldPaths(path)) file.bytes = bytes
      }
    } catch (error) {
      throw explainClash(error, path, written)
    }
    written.push(path)
  })
}

/** Writes files into an empty folder. */
export async function writeFiles(files: SkillFile[], dir: string): Promise<void> {
  for (const [index, { path, bytes, executable }] of files.entries()) {
    const target = pathInside(dir, path)
    try {
      await mkdir(dirname(target), { recursive: true })
      await writeFile(target, bytes, { mode: fileMode(executable), flag: 'wx' })
    } catch (error) {
      const earlier = files.slice(0, index).map((file) => file.path)
      throw explainClash(error, path, earlier)
    }
  }
}
