// File operations that Windows does otherwise than Linux and macOS.
import * as fs from 'node:fs'
import { setTimeout as sleep } from 'node:timers/promises'
import { codeOf, SkillpodError } from './errors.js'

const WAITS_MS = [10, 20, 50, 100, 200, 400, 800, 1600]

/** Windows does not move or remove what is open, and virus scanners and indexers open every new file for a moment. */
export function isInUse(error: unknown): boolean {
  return process.platform === 'win32' && ['EPERM', 'EACCES', 'EBUSY'].includes(codeOf(error) ?? '')
}

/** How long to wait before another try. Throws if there is none. */
function waitAfter(error: unknown, attempt: number, from: string, to: string): number {
  if (!isInUse(error)) throw error
  const wait = WAITS_MS[attempt]
  if (wait !== undefined) return wait
  const subject = fs.existsSync(to) ? to : from
  const problem = `${subject} is open in another program, or read-only. Close it, and try again.`
  throw new SkillpodError('conflict', problem, { subject, cause: error })
}

/** Node's `rename`, which waits a few seconds for a file that is in use. */
export async function rename(from: string, to: string): Promise<void> {
  for (let attempt = 0; ; attempt++) {
    try {
      return await fs.promises.rename(from, to)
    } catch (error) {
      await sleep(waitAfter(error, attempt, from, to))
    }
  }
}

/** Moves `target` to `aside`, and `fresh` into its place. If `fresh` cannot be moved, `target` is put back. */
export async function swapIn(fresh: string, target: string, aside: string): Promise<void> {
  await rename(target, aside)
  try {
    await rename(fresh, target)
  } catch (error) {
    await rename(aside, target)
    throw error
  }
}

/** As `rename`. */
export function renameSync(from: string, to: string): void {
  for (let attempt = 0; ; attempt++) {
    try {
      fs.renameSync(from, to)
      return
    } catch (error) {
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, waitAfter(error, attempt, from, to))
    }
  }
}

/**
 * Makes `path` show `target`, which is absolute. Windows lets anyone link to a folder but not to a file, so there a
 * file is copied, with its time.
 */
export function linkOrCopy(target: string, path: string): void {
  if (process.platform === 'win32' && fs.statSync(target, { throwIfNoEntry: false })?.isFile())
    fs.cpSync(target, path, { dereference: true, errorOnExist: true, force: false, preserveTimestamps: true })
  else fs.symlinkSync(target, path, 'junction')
}

/** Windows has no such bit, so there a file counts if it starts with `#!`, as it does for Git Bash. */
export function isExecutableFile(path: string, mode: number): boolean {
  return process.platform === 'win32' ? startOfFile(path, 2) === '#!' : (mode & 0o100) !== 0
}

/** The first bytes of a file, as text. */
export function startOfFile(path: string, length: number): string {
  const [file, start] = [fs.openSync(path, 'r'), Buffer.alloc(length)]
  try {
    return start.toString('utf8', 0, fs.readSync(file, start))
  } finally {
    fs.closeSync(file)
  }
}
