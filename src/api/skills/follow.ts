import { posix } from 'node:path'
import { ignoring, messageOf, SkillpodError } from '../../base/errors.js'
import { memoize } from '../../base/memoize.js'
import { fetchSource } from '../../skill/sources/open.js'
import type { FetchedSource, FoundSkill, Provenance } from '../../skill/sources/types.js'
import { isTestData } from '../../skill/sources/unintended.js'
import type { StoreContext } from '../../store/context.js'
import { sourceFetch } from '../../store/skills/source-fetch.js'

export interface Followed {
  name: string
  provenance: Provenance
  /** Its path is not known, so it is looked for by its name. */
  byName?: boolean
  /** What it says of itself, by which it is known if the Pod has it under another name. */
  description?: string
}

export interface FollowOptions {
  /** Go to the recorded commit, not to the latest of the ref. */
  exact?: boolean
  withLogin?: boolean
}

export type Missed<T> = { followed: T; error: string; deleted?: boolean }
/** What a source has now under one of our names, or why it has nothing. */
export type Reached<T> = { followed: T; found: FoundSkill } | Missed<T>

/** For `.catch()`: the place that was searched holds no skill, or several where there was one. */
const ignoreAbsent = ignoring('not-found', 'usage')

/** Finds followed skills in one fetched source. */
export class SourceSearch {
  readonly #source: FetchedSource
  /** What adding a folder of the source would take. */
  readonly skillsIn = memoize((path) => this.#find({ path: path === '.' ? undefined : path }))

  constructor(source: FetchedSource) {
    this.#source = source
  }

  /** The skill where it was, or else where it has moved to. `hasCompany` says that one search of all will pay. */
  async locate(followed: Followed, hasCompany: boolean): Promise<FoundSkill | undefined> {
    const { name, provenance, byName } = followed
    const { path, scope, include } = provenance
    const isSame = (found: FoundSkill): boolean => found.name === name && found.provenance.path === path
    const found =
      (hasCompany && !include && (await this.skillsIn(scope ?? '.')).find(isSame)) ||
      (!byName && (await this.#at(path, name, provenance))) ||
      (await this.#moved(followed))
    if (!found) return undefined
    const { scope: _searched, ...place } = found.provenance
    return { ...found, provenance: { ...place, ...(scope && { scope }) } }
  }

  async #find(options: { path?: string; skills?: string[] }): Promise<FoundSkill[]> {
    const contents = await this.#source.find({ ...options, skipUnintended: true }).catch(ignoreAbsent)
    return contents?.skills ?? []
  }

  /** Asking by path also reaches a skill that was renamed, is nested or skipped, or lost a name conflict. */
  async #at(path: string, name: string, { kind, include }: Provenance): Promise<FoundSkill | undefined> {
    const contents = await this.#source.find({ path, as: name, include, skipUnintended: true }).catch(ignoreAbsent)
    // An archive's wrapping folder is named after its release.
    const isThere = (other: string): boolean => other === path || kind === 'archive'
    const found = contents?.skills.find(({ provenance }) => isThere(provenance.path))
    const refused = contents?.refused.find((each) => isThere(each.path))
    if (!found && refused) throw new SkillpodError('invalid', refused.error)
    return found
  }

  async #moved({ name, provenance, description }: Followed): Promise<FoundSkill | undefined> {
    const all = await this.skillsIn('.')
    const folder = posix.basename(provenance.path)
    // A folder's name alone proves nothing: many plugins have a `setup`.
    const alike = all.filter(
      (found) => posix.basename(found.provenance.path) === folder && found.description === description,
    )
    const isNamed = (found: FoundSkill): boolean => found.name === name && !isTestData(found.provenance.path)
    const moved =
      all.find(isNamed) ??
      (await this.#find({ skills: [name] })).find(isNamed) ??
      (alike.length === 1 ? alike[0] : undefined)
    return moved && this.#at(moved.provenance.path, name, provenance)
  }
}

/**
 * Fetches the sources of skills, each one once, and hands over what they hold now. `take` is called while a source is
 * open, with a search of it unless it could not be fetched.
 */
export async function followSources<T extends Followed>(
  context: StoreContext,
  skills: T[],
  { exact, withLogin }: FollowOptions,
  take: (reached: Reached<T>[], search?: SourceSearch) => Promise<void>,
): Promise<void> {
  const { machine } = context
  const refOf = ({ ref, commit }: Provenance): string | undefined => (exact ? (commit ?? ref) : ref)
  const groups = new Map<string, { provenance: Provenance; members: T[] }>()
  for (const skill of skills) {
    const { provenance } = skill
    const key = JSON.stringify([provenance.kind, provenance.source, refOf(provenance)])
    groups.set(key, { provenance, members: [...(groups.get(key)?.members ?? []), skill] })
  }

  for (const { provenance, members } of groups.values()) {
    const { kind, source } = provenance
    const options = { ref: refOf(provenance), isGit: kind === 'git', fetch: sourceFetch(context, source, withLogin) }
    let fetched: FetchedSource
    try {
      fetched = await fetchSource(source, options, machine)
    } catch (error) {
      await take(members.map((followed) => ({ followed, error: messageOf(error, machine.report.wording) })))
      continue
    }
    await using open = fetched
    const search = new SourceSearch(open)
    const reached: Reached<T>[] = []
    for (const followed of members) {
      try {
        const found = await search.locate(followed, members.length > 1)
        reached.push(found ? { followed, found } : { followed, error: `${source} no longer has it.`, deleted: true })
      } catch (error) {
        reached.push({ followed, error: messageOf(error, machine.report.wording) })
      }
    }
    await take(reached, search)
  }
}
