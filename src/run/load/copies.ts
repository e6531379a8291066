import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { SkillpodError } from '../../base/errors.js'
import type { ResolvedSkill } from '../evaluate.js'
import type { Run } from '../run.js'
import type { SkillCopy } from './copy.js'

/** A run's copies of the skills that it has loaded, or is loading. */
export class Copies {
  readonly #run: Run
  readonly #loads = new Map<string, Promise<SkillCopy>>()

  constructor(run: Run) {
    this.#run = run
  }

  /** Whether a load of this skill has been allowed, and still stands. */
  has(name: string): boolean {
    return this.#loads.has(name)
  }

  /** The copy of a skill that the caller has found to be usable. It is fetched once, unless it is lost. */
  async of(skill: ResolvedSkill): Promise<SkillCopy> {
    const { name } = skill
    const known = this.#loads.get(name)
    if (known) {
      const copy = await known
      // Systems clean their temp folders, also under a process that is still running.
      if (copy.writers > 0 || copy.files.every((path) => existsSync(join(copy.dir, path)))) return copy
      if (this.#loads.get(name) !== known) return this.of(skill)
      this.#run.folder.clear(name)
    }
    const isCurrent = (): boolean => this.#loads.get(name) === loading
    const loading = this.#fetch(skill, isCurrent)
    this.#loads.set(name, loading)
    loading.catch(() => isCurrent() && this.#loads.delete(name))
    return loading
  }

  /** Takes away a skill's copy or stub. A load of it that is under way fails. */
  drop(name: string): void {
    this.#loads.delete(name)
    this.#run.folder.clear(name)
  }

  /** Removes the run's folder. */
  async removeAll(): Promise<void> {
    const { folder } = this.#run
    folder.remove()
    // A load that is still unpacking would make its folders again.
    if (this.#loads.size > 0) await Promise.allSettled(this.#loads.values()).then(() => folder.remove())
  }

  async #fetch(skill: ResolvedSkill, isCurrent: () => boolean): Promise<SkillCopy> {
    const [run, { name }] = [this.#run, skill]
    const copy = await (await import('./copy.js')).makeCopy(run, skill, () => {
      run.ended.throwIfAborted()
      if (!isCurrent()) throw new SkillpodError('conflict', `${name} was changed or withdrawn while it was loading.`)
    })
    run.events.emit('activity', { action: 'load', skill: name, revision: skill.stored?.revision })
    return copy
  }
}
