import { lstatSync, mkdirSync, mkdtempSync, readdirSync, renameSync, rmSync, writeFileSync } from 'node:fs'
import { mkdir, mkdtemp, rm } from 'node:fs/promises'
import { join } from 'node:path'
import { onExit } from 'signal-exit'
import { codeOf } from '../base/errors.js'
import { pathInside } from '../skill/paths.js'
import { SKILL_FILE } from '../skill/types.js'
import { claimFolder, FOLDER_PREFIX, removeFolder, sweepAbandoned } from './sweep.js'

const open = new Set<string>()
let stopWatchingExit: (() => void) | undefined

function track(root: string): void {
  open.add(root)
  stopWatchingExit ??= onExit(() => {
    for (const folder of open) removeFolder(folder)
  })
}

/** The first free folder of a series, so that a host sees the same paths on every start. */
function makeStableFolder(parent: string, key: string): string {
  for (let slot = 1; ; slot++) {
    const root = pathInside(parent, `${FOLDER_PREFIX}${key}-${slot}`)
    try {
      mkdirSync(root, { mode: 0o700 })
      return root
    } catch (error) {
      if (codeOf(error) !== 'EEXIST') throw error
    }
  }
}

/** A run's private temp folder. It goes on `remove`, on exit and on a signal; a later run sweeps up after a kill. */
export class RunFolder {
  readonly root: string
  /** Holds one folder for each visible skill. */
  readonly skillsDir: string

  private constructor(root: string) {
    this.root = root
    this.skillsDir = join(root, 'skills')
    track(root)
    claimFolder(root)
    mkdirSync(this.skillsDir)
  }

  static async create(parent: string, stableKey?: string): Promise<RunFolder> {
    await mkdir(parent, { recursive: true })
    await sweepAbandoned(parent)
    return new RunFolder(stableKey ? makeStableFolder(parent, stableKey) : mkdtempSync(join(parent, FOLDER_PREFIX)))
  }

  dirOf(name: string): string {
    return pathInside(this.skillsDir, name)
  }

  // Stubs are written synchronously: they are tiny, and the thread pool would cost more than the writes.
  writeStub(name: string, text: string): void {
    mkdirSync(this.dirOf(name), { recursive: true })
    writeFileSync(join(this.dirOf(name), SKILL_FILE), text)
  }

  clear(name: string): void {
    removeFolder(this.dirOf(name))
  }

  /**
   * Has `fill` write a skill out of sight, then moves it into place unless `assertWanted` throws. SKILL.md moves
   * last, so whoever no longer sees the stub sees every file. The folder stays, for a shell that stands in it.
   */
  async swapIn<T>(name: string, fill: (dir: string) => Promise<T>, assertWanted: () => void): Promise<T> {
    const staging = await mkdtemp(join(this.root, 'loading-'))
    try {
      const filled = await fill(staging)
      assertWanted()
      const target = this.dirOf(name)
      // The run's command may have put a link here, which must not be followed.
      if (!lstatSync(target, { throwIfNoEntry: false })?.isDirectory()) {
        rmSync(target, { force: true })
        mkdirSync(target, { recursive: true })
      }
      for (const entry of readdirSync(staging).filter((file) => file !== SKILL_FILE)) {
        rmSync(join(target, entry), { recursive: true, force: true })
        renameSync(join(staging, entry), join(target, entry))
      }
      renameSync(join(staging, SKILL_FILE), join(target, SKILL_FILE))
      return filled
    } finally {
      await rm(staging, { recursive: true, force: true })
    }
  }

  remove(): void {
    removeFolder(this.root)
    open.delete(this.root)
    if (open.size > 0) return
    stopWatchingExit?.()
    stopWatchingExit = undefined
  }
}
