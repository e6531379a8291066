import { existsSync, lstatSync, mkdirSync, readdirSync, rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { onExit } from 'signal-exit'
import { renameSync } from '../base/files.js'
import {
  makeTempFolder,
  mkdtempDisposable,
  removeFolder,
  removeTempFolder,
  restoreTempFolder,
} from '../base/temp-folder.js'
import { pathInside } from '../skill/paths.js'
import { SKILL_FILE } from '../skill/types.js'

/** A run's private temp folder. */
export class RunFolder {
  readonly root: string
  /** Holds one folder for each visible skill. */
  readonly skillsDir: string
  /** By skill: what has to be done while its folder is still there. */
  readonly #lastSteps = new Map<string, () => void>()
  #stopWatchingExit: (() => void) | undefined

  private constructor(root: string) {
    this.root = root
    this.skillsDir = join(root, 'skills')
    mkdirSync(this.skillsDir)
  }

  static async create(parent: string, stableKey?: string): Promise<RunFolder> {
    return new RunFolder(await makeTempFolder(parent, 'run', stableKey))
  }

  dirOf(name: string): string {
    return pathInside(this.skillsDir, name)
  }

  hasSkill(name: string): boolean {
    return existsSync(join(this.dirOf(name), SKILL_FILE))
  }

  /** Makes the folder again if it has been cleaned away. */
  restore(): void {
    restoreTempFolder(this.root)
    mkdirSync(this.skillsDir, { recursive: true })
  }

  // Stubs are written synchronously: they are tiny, and the thread pool would cost more than the writes.
  writeStub(name: string, text: string): void {
    mkdirSync(this.dirOf(name), { recursive: true })
    writeFileSync(join(this.dirOf(name), SKILL_FILE), text)
  }

  /** `step` runs before a skill's folder goes, also when a signal ends the process. */
  beforeRemoving(name: string, step: () => void): void {
    this.#lastSteps.set(name, step)
    this.#stopWatchingExit ??= onExit(() => this.#takeLastSteps())
  }

  clear(name: string): void {
    this.#takeLastSteps([name])
    removeFolder(this.dirOf(name))
  }

  /**
   * Has `fill` write a skill out of sight, then moves it into place unless `assertWanted` throws. SKILL.md moves
   * last, so whoever no longer sees the stub sees every file. The folder stays, for a shell that stands in it.
   */
  async swapIn<T>(name: string, fill: (dir: string) => Promise<T>, assertWanted: () => void): Promise<T> {
    assertWanted()
    this.restore()
    await using staging = await mkdtempDisposable(join(this.root, 'loading-'))
    const filled = await fill(staging.path)
    assertWanted()
    const target = this.dirOf(name)
    // The run's command may have put a link here, which must not be followed.
    if (!lstatSync(target, { throwIfNoEntry: false })?.isDirectory()) {
      rmSync(target, { force: true })
      mkdirSync(target, { recursive: true })
    }
    for (const entry of readdirSync(staging.path).filter((file) => file !== SKILL_FILE)) {
      rmSync(join(target, entry), { recursive: true, force: true })
      renameSync(join(staging.path, entry), join(target, entry))
    }
    renameSync(join(staging.path, SKILL_FILE), join(target, SKILL_FILE))
    return filled
  }

  remove(): void {
    this.#takeLastSteps()
    this.#stopWatchingExit?.()
    removeTempFolder(this.root)
  }

  #takeLastSteps(names = [...this.#lastSteps.keys()]): void {
    for (const name of names) {
      this.#lastSteps.get(name)?.()
      this.#lastSteps.delete(name)
    }
  }
}
