import { open, realpath, stat } from 'node:fs/promises'
import { isAbsolute, join, posix, relative } from 'node:path'
import { exactText } from '../base/bytes.js'
import { ignoreMissing, SkillpodError } from '../base/errors.js'
import { isWithin, withSlashes } from '../base/paths.js'
import { pathInside } from '../skill/paths.js'
import type { LoadedSkill, Run } from './run.js'

/** Part of a file. Offsets count bytes. */
export interface Page {
  size: number
  offset: number
  /** Absent if the file is not UTF-8 text. */
  content?: string
  nextOffset?: number
}

export interface ByteRange {
  offset?: number
  /** The setting `resourceReadBytes` bounds it. */
  limit?: number
}

export interface Resource extends Page {
  name: string
  /** Where programs can read the whole file. */
  file: string
}

/** UTF-8 takes up to four bytes for a character. */
const SPARE_BYTES = 3

/** Where a file of a loaded skill is. Commands can write in the run's folder, so links are resolved and checked. */
export async function locateResource({ name, dir }: LoadedSkill, typed: string): Promise<string> {
  const path = posix.normalize(withSlashes(isAbsolute(typed) && isWithin(dir, typed) ? relative(dir, typed) : typed))
  const [file, parent] = await Promise.all([
    realpath(pathInside(dir, path.replace(/(?<=.)\/$/, ''))).catch(ignoreMissing),
    realpath(join(dir, '..')),
  ])
  if (file && !isWithin(join(parent, name), file)) {
    throw new SkillpodError('denied', `${typed} is a link that leaves the folder of ${name}, so it was not read.`)
  }
  if (!file || !(await stat(file)).isFile()) {
    throw new SkillpodError('not-found', `${name} has no file ${typed}. load_skill lists its files.`)
  }
  return file
}

/** Up to `limit` bytes of a file from `offset`, beginning and ending on whole characters. */
export async function readPage(file: string, offset: number, limit: number): Promise<Page> {
  await using handle = await open(file)
  const { size } = await handle.stat()
  if (offset > size) throw new SkillpodError('invalid', `The file ends at offset ${size}. Use a lower offset.`)
  const bytes = Buffer.alloc(Math.min(size - offset, limit + 2 * SPARE_BYTES + 1))
  await handle.read(bytes, 0, bytes.length, offset)
  const continues = (at: number): boolean => ((bytes[at] ?? 0) & 0xc0) === 0x80
  let start = 0
  while (offset > 0 && start < SPARE_BYTES && continues(start)) start++
  let end = Math.min(bytes.length, start + limit)
  while (end > start && continues(end)) end--
  // A limit below the size of one character still has to make progress.
  if (end === start && start < bytes.length) for (end++; continues(end); ) end++
  const content = exactText(bytes.subarray(start, end))
  if (content === undefined) return { size, offset }
  return { size, offset: offset + start, content, ...(offset + end < size && { nextOffset: offset + end }) }
}

export async function readResource(run: Run, name: string, path: string, range: ByteRange = {}): Promise<Resource> {
  // A skill that only the user may invoke is of no use to them unless the model can then read its files.
  const skill = await run.load(name, { by: run.copies.has(name) ? 'user' : 'model' })
  const file = await locateResource(skill, path)
  const most = run.context.machine.config.resourceReadBytes
  return { name: skill.name, file, ...(await readPage(file, range.offset ?? 0, Math.min(range.limit ?? most, most))) }
}
