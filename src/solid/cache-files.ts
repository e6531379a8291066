import { readFile, rm, stat, utimes } from 'node:fs/promises'
import { writePrivateFile } from '../base/private-files.js'

/** Turns a resource into a value. Only the value is kept, so triples that we do not read never reach the disk. */
export interface Reader<T> {
  /** Names the form of the value. Change it when the form changes. */
  id: string
  accept?: string
  /** `bytes` is undefined if the resource does not exist. */
  parse(bytes: Buffer | undefined, url: string): T | Promise<T>
  /** For values that are not plain JSON. */
  freeze?(value: T): Buffer
  thaw?(frozen: Buffer): T
}

/** Undefined if the resource does not exist. */
export const textReader: Reader<string | undefined> = {
  id: 'text-1',
  accept: '*/*',
  parse: (bytes) => bytes?.toString(),
}

export interface Copy<T> {
  value: T
  /** Present only if the server can be trusted to tell whether it changed. */
  etag?: string
  checkedAt: number
}

// A cache may be deleted, damaged or on a full disk at any moment. None of that may fail a command.

export async function loadCopy<T>(file: string, reader: Reader<T>): Promise<Copy<T> | undefined> {
  try {
    const [bytes, { mtimeMs }] = await Promise.all([readFile(file), stat(file)])
    const headerEnd = bytes.indexOf('\n')
    const { etag, size } = JSON.parse(bytes.toString('utf8', 0, headerEnd)) as { etag?: string; size: number }
    const frozen = bytes.subarray(headerEnd + 1)
    if (frozen.length !== size) return undefined
    const value = reader.thaw ? reader.thaw(frozen) : (JSON.parse(frozen.toString()) as { value: T }).value
    return { value, etag, checkedAt: mtimeMs }
  } catch {
    return undefined
  }
}

export async function saveCopy<T>(file: string, reader: Reader<T>, { value, etag }: Copy<T>): Promise<void> {
  const frozen = reader.freeze ? reader.freeze(value) : Buffer.from(JSON.stringify({ value }))
  const header = Buffer.from(`${JSON.stringify({ etag, size: frozen.length })}\n`)
  await writePrivateFile(file, Buffer.concat([header, frozen])).catch(() => {})
}

/** Notes that the copy was found current just now. */
export async function touchCopy(file: string): Promise<void> {
  await utimes(file, new Date(), new Date()).catch(() => {})
}

export async function deleteCopy(file: string): Promise<void> {
  await rm(file, { force: true }).catch(() => {})
}
