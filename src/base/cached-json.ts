// Small files that only save time. They may be missing, damaged or impossible to write at any moment.
import { readFile } from 'node:fs/promises'
import { writePrivateFile } from './private-files.js'

/** What `use` makes of a file's JSON. Undefined if there is none, or `use` fails on it. */
export function readCachedJson<Stored, T = Stored>(file: string, use: (stored: Stored) => T): Promise<T | undefined> {
  return readFile(file, 'utf8')
    .then((text) => use(JSON.parse(text) as Stored))
    .catch(() => undefined)
}

export function writeCachedJson(file: string, value: unknown): Promise<void> {
  return writePrivateFile(file, JSON.stringify(value)).catch(() => {})
}
