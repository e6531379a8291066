import { type ChildProcess, spawn } from 'node:child_process'
import {
  chmodSync,
  existsSync,
  lstatSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readlinkSync,
  rmSync,
  type Stats,
  writeFileSync,
} from 'node:fs'
import { lstat, mkdtemp, readdir, readFile, rm } from 'node:fs/promises'
import { hostname } from 'node:os'
import { dirname, join } from 'node:path'
import { onExit } from 'signal-exit'
import { codeOf, ignoreMissing, SkillpodError } from './errors.js'
import { isInUse } from './files.js'

export type TempKind = 'run' | 'source' | 'restore'

const OURS = /^skillpod-(run|source|restore)-/
const OWNER_FILE = 'owner'
const PID_NAMESPACE = '/proc/self/ns/pid'
/** A process id means something only on one host, in one container. */
const scope = `${hostname()} ${existsSync(PID_NAMESPACE) ? readlinkSync(PID_NAMESPACE) : ''}`
/** How long to leave a folder whose owner cannot be asked: one in another container, on a shared volume. */
const UNKNOWN_OWNER_MS = 7 * 24 * 3600 * 1000
const SWEEP_EVERY_MS = 60_000

const lastSwept = new Map<string, number>()

/** This process's folders, each with the process that would remove it after a kill, if it has one. */
const open = new Map<string, ChildProcess | undefined>()
let stopWatchingExit: (() => void) | undefined

function makeWritable(dir: string): void {
  chmodSync(dir, 0o700)
  for (const entry of readdirSync(dir, { withFileTypes: true }))
    if (entry.isDirectory()) makeWritable(join(dir, entry.name))
}

/** Removes a folder, even if a command left parts of it read-only. */
export function removeFolder(dir: string): void {
  try {
    rmSync(dir, { recursive: true, force: true, maxRetries: 2 })
  } catch {
    makeWritable(dir)
    rmSync(dir, { recursive: true, force: true })
  }
}

/** The owner file goes last, so that a removal which is cut short is finished by the next sweep. */
function removeOwned(root: string): void {
  try {
    for (const name of readdirSync(root)) if (name !== OWNER_FILE) rmSync(join(root, name), { recursive: true })
  } catch (error) {
    // A program that outlived its run has a file open, so a later sweep has to finish.
    if (isInUse(error)) return
    // Otherwise it is gone already, or parts of it are read-only.
  }
  removeFolder(root)
}

function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0)
  } catch (error) {
    return codeOf(error) === 'EPERM'
  }
}

const isOwnFolder = (stats: Stats): boolean => stats.isDirectory() && stats.uid === (process.getuid?.() ?? stats.uid)

async function isAbandoned(root: string): Promise<boolean> {
  const stats = await lstat(root)
  if (!isOwnFolder(stats)) return false
  const [pid, ownerScope] = (await readFile(join(root, OWNER_FILE), 'utf8').catch(ignoreMissing))?.split('\n') ?? []
  return ownerScope === scope ? !isRunning(Number(pid)) : Date.now() - stats.mtimeMs > UNKNOWN_OWNER_MS
}

/** Removes the folders of this user's processes that were killed. A long-lived worker looks once a minute. */
async function sweepAbandoned(parent: string): Promise<void> {
  if (Date.now() - (lastSwept.get(parent) ?? 0) < SWEEP_EVERY_MS) return
  lastSwept.set(parent, Date.now())
  const sweep = async (root: string): Promise<void> => {
    if (await isAbandoned(root)) removeOwned(root)
  }
  // Another process may be sweeping too, and what is left behind is no reason to fail this one.
  const names = await readdir(parent).catch(() => [])
  await Promise.allSettled(names.filter((name) => OURS.test(name)).map((name) => sweep(join(parent, name))))
}

/** The first free folder of a series, so that a host sees the same paths on every start. */
function makeStableFolder(prefix: string): string {
  for (let slot = 1; ; slot++) {
    try {
      mkdirSync(`${prefix}-${slot}`, { mode: 0o700 })
      return `${prefix}-${slot}`
    } catch (error) {
      if (codeOf(error) !== 'EEXIST') throw error
    }
  }
}

/** A private folder that goes on `removeTempFolder`, on exit and on a signal. A later one sweeps up after a kill. */
export async function makeTempFolder(parent: string, kind: TempKind, stableKey?: string): Promise<string> {
  mkdirSync(parent, { recursive: true })
  await sweepAbandoned(parent)
  const prefix = join(parent, `skillpod-${kind}-`)
  const root = stableKey ? makeStableFolder(prefix + encodeURIComponent(stableKey)) : mkdtempSync(prefix)
  open.set(root, undefined)
  // Last, so that other handlers can still save what is in a folder.
  stopWatchingExit ??= onExit(() => [...open.keys()].forEach(removeOwned), { alwaysLast: true })
  writeOwner(root)
  return root
}

function writeOwner(root: string): void {
  writeFileSync(join(root, OWNER_FILE), `${process.pid}\n${scope}`)
}

/** Makes one of this process's folders again, if a cleaner of temp folders has taken it. */
export function restoreTempFolder(root: string): void {
  if (!open.has(root)) return
  mkdirSync(dirname(root), { recursive: true })
  const stats = lstatSync(root, { throwIfNoEntry: false })
  // Once its name was free, anyone could put something there.
  if (stats && !isOwnFolder(stats))
    throw new SkillpodError('conflict', `${root} was deleted, and is now someone else's. Start the run again.`)
  if (!stats) mkdirSync(root, { mode: 0o700 })
  if (!existsSync(join(root, OWNER_FILE))) writeOwner(root)
}

/**
 * Starts a shell that waits on a pipe from this process, and removes the folder once that pipe closes. The system closes
 * it even after SIGKILL. On Windows the next sweep does the work.
 */
export function removeAfterKill(root: string): void {
  if (process.platform === 'win32' || !open.has(root) || open.get(root)) return
  // A folder with a stable name may have a new owner by then.
  const script = `read -r _; read -r pid < "$1/${OWNER_FILE}"; [ "$pid" = "$2" ] || exit; chmod -R u+rwX "$1"; rm -rf "$1"`
  const watcher = spawn('/bin/sh', ['-c', script, 'skillpod-cleanup', root, String(process.pid)], {
    cwd: '/',
    env: { PATH: process.env.PATH },
    // Out of reach of a signal to this process's group.
    detached: true,
    stdio: ['pipe', 'ignore', 'ignore'],
  })
  watcher.on('error', () => {}).unref()
  open.set(root, watcher)
}

export function removeTempFolder(root: string): void {
  removeOwned(root)
  open.get(root)?.kill()
  open.delete(root)
  if (open.size > 0) return
  stopWatchingExit?.()
  stopWatchingExit = undefined
}

/** A folder for one piece of work, which goes at the end of an `await using`. Later Nodes have this built in. */
export async function mkdtempDisposable(prefix: string): Promise<{ path: string } & AsyncDisposable> {
  const path = await mkdtemp(prefix)
  return { path, [Symbol.asyncDispose]: () => rm(path, { recursive: true, force: true }) }
}
