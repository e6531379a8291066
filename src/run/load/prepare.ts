import { isUtf8 } from 'node:buffer'
import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import type { UnpackedFile } from '../../skill/archive.js'
import { isMarkdownPath } from '../../skill/audit/markdown.js'
import { isAside, manifestKind } from '../../skill/needs/manifests.js'
import { placeholderVariables } from '../../skill/needs/placeholders.js'
import { referencesIn, siblingFinder } from '../../skill/needs/references.js'
import { LARGEST_TEXT_BYTES, mayHoldPaths } from '../../skill/needs/texts.js'
import type { Needs } from '../../skill/needs/types.js'
import { SKILL_FILE, type SkillFile } from '../../skill/types.js'
import type { Agent } from '../../store/agents/types.js'
import type { StoreContext } from '../../store/context.js'
import type { ResolvedSkill } from '../evaluate.js'
import { asNeighbour, needsOf } from '../needs/needs-of.js'
import { linkPackages } from '../packages/link.js'
import { type PackageSet, packageSets } from '../packages/sets.js'
import type { LeftOut } from '../resolve.js'
import { type FindSibling, resolveText } from './text.js'

/** Where a skill is being put, and for whom. */
export interface Destination {
  /** The folder that the model will be told of. Siblings lie beside it. */
  dir: string
  agent: Pick<Agent, 'id' | 'shell'>
  /** The skills that the agent may use. */
  usable: ResolvedSkill[]
  /** Its other skills, each with the reason why it may not. */
  hidden?: LeftOut[]
}

/** A skill's folder, made fit for use. */
export interface PreparedFolder {
  /** Paths relative to the folder. */
  files: string[]
  instructions: string
  needs: Needs
  /** The skills whose files it uses, whether or not the agent has them. */
  siblings: string[]
  /** The stored bytes of each file that was rewritten. */
  changed: Map<string, Uint8Array>
  /** The placeholders that its scripts read as variables. */
  variables: Record<string, string>
  sets: PackageSet[]
}

/** Adds each sibling that it finds to `found`. Most skills name no path outside, so it is built on first use. */
function finderFor(skill: ResolvedSkill, usable: ResolvedSkill[], found: Set<string>): FindSibling {
  let find: FindSibling | undefined
  return (reference) => {
    find ??= siblingFinder(asNeighbour(skill), [...usable.map(asNeighbour), ...[...found].map((name) => ({ name }))])
    const sibling = find(reference)
    if (sibling && sibling.name !== skill.name) found.add(sibling.name)
    return sibling
  }
}

/** Resolves the placeholders in an unpacked skill, and links its packages. `at` is where the files are for now. */
export async function resolveFolder(
  context: StoreContext,
  skill: ResolvedSkill,
  { at, unpacked, dir, usable }: Pick<Destination, 'dir' | 'usable'> & { at: string; unpacked: UnpackedFile[] },
): Promise<PreparedFolder> {
  const files = unpacked.map(({ path }) => path)
  // Small files are read synchronously, since the thread pool would cost more than the reads.
  const read = (path: string): Buffer => readFileSync(join(at, path))
  const isText = ({ path, size }: UnpackedFile): boolean =>
    path === SKILL_FILE || (Boolean(mayHoldPaths(path) || manifestKind(path)) && size <= LARGEST_TEXT_BYTES)
  const texts = new Map(unpacked.filter(isText).map(({ path, bytes }) => [path, bytes ?? read(path)]))
  const readTexts = async (): Promise<SkillFile[]> =>
    files.map((path) => ({ path, bytes: texts.get(path) ?? new Uint8Array(), executable: false }))
  const needs = await needsOf(context, { ...skill, read: readTexts }, usable)
  const sets = packageSets(context.machine, needs, { paths: files, read })

  const siblings = new Set(needs.siblings)
  const find = finderFor(skill, usable, siblings)
  const place = { name: skill.name, sourcePath: asNeighbour(skill).provenance?.path, files, dir }
  const changed = new Map<string, Uint8Array>()
  const variables: Record<string, string> = {}
  for (const [path, bytes] of texts) {
    const text = bytes.toString()
    if (!isMarkdownPath(path)) {
      Object.assign(variables, placeholderVariables(text, dir, place))
      // A sibling that was added after this skill is not among its stored needs.
      if (!isAside(path)) referencesIn(place, path, text).forEach(find)
    } else if (isUtf8(bytes)) {
      const resolved = resolveText(text, path, place, find)
      if (resolved === text) continue
      writeFileSync(join(at, path), resolved)
      changed.set(path, bytes)
    }
  }
  linkPackages(at, files, sets)
  return { files, instructions: read(SKILL_FILE).toString(), needs, siblings: [...siblings], changed, variables, sets }
}

/** For a host that reads a SKILL.md before the skill's other files are fetched: that text, with its paths resolved. */
export function resolveInstructions(
  skill: ResolvedSkill,
  text: string,
  { dir, usable }: Pick<Destination, 'dir' | 'usable'>,
): string {
  const place = { name: skill.name, sourcePath: asNeighbour(skill).provenance?.path, dir }
  return resolveText(text, SKILL_FILE, place, finderFor(skill, usable, new Set(skill.stored?.needs?.siblings)))
}
