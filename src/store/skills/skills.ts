import { normalizeName } from '../../skill/name.js'
import type { SkillFile } from '../../skill/types.js'
import type { StoreContext } from '../context.js'
import type { AddOptions, AddResult } from './add.js'
import { readCatalog } from './catalog.js'
import type { CatalogEntry } from './catalog-entry.js'
import { readFiles } from './content.js'
import type { SaveOptions } from './edit.js'
import type { PublishedSkill } from './publish.js'
import { noSuchSkill, removeSkills } from './remove.js'
import { type Revision, readHistory, readRevision } from './revisions.js'

/** The skills in a Pod. A name is accepted as its author typed it, too. */
export class Skills {
  readonly #context: StoreContext

  /** @internal */
  constructor(context: StoreContext) {
    this.#context = context
  }

  /**
   * Adds every skill in a source. One bad skill does not stop the others: look at `failed`.
   *
   * @example
   * const { added, failed } = await store.skills.add('./skills')
   */
  async add(source: string, options: AddOptions = {}): Promise<AddResult> {
    return (await import('./add.js')).addFromSource(this.#context, source, options)
  }

  /** The catalog, sorted by name. */
  async list(): Promise<CatalogEntry[]> {
    return [...(await readCatalog(this.#context)).all()]
  }

  async get(name: string): Promise<CatalogEntry> {
    const entry = (await readCatalog(this.#context)).get(normalizeName(name))
    if (!entry) throw noSuchSkill(name)
    return entry
  }

  /** A revision's description and files: the current one, or the one whose id starts with `revision`. */
  async read(name: string, revision?: string): Promise<{ revision: Revision; files: SkillFile[] }> {
    const described = await this.revision(name, revision)
    return { revision: described, files: await readFiles(this.#context, described) }
  }

  /** @internal */
  async revision(name: string, revision?: string): Promise<Revision> {
    const id = revision ?? (await this.get(name)).revision
    return readRevision(this.#context, usableName(name), id)
  }

  /** @internal */
  async save(name: string, files: SkillFile[], options: SaveOptions): Promise<PublishedSkill> {
    return (await import('./edit.js')).saveSkill(this.#context, usableName(name), files, options)
  }

  /** Newest first. A removed skill keeps its history until `gc`. */
  async history(name: string): Promise<Revision[]> {
    const revisions = await readHistory(this.#context, usableName(name))
    if (revisions.length === 0) throw noSuchSkill(name)
    return revisions
  }

  /** Makes an earlier revision current: by default, the one before. */
  async rollback(name: string, revision?: string): Promise<CatalogEntry> {
    return (await import('./rollback.js')).rollback(this.#context, usableName(name), revision)
  }

  /** Removes skills, with their assignments and settings. If one is not in the Pod, none is removed. */
  async remove(names: string[]): Promise<void> {
    await removeSkills(this.#context, [...new Set(names.map(usableName))])
  }
}

function usableName(typed: string): string {
  const name = normalizeName(typed)
  if (!name) throw noSuchSkill(JSON.stringify(typed))
  return name
}
