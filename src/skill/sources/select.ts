import { posix } from 'node:path'
import type { Warning } from '../../base/diagnostics.js'
import { SkillpodError } from '../../base/errors.js'
import { normalizeRename } from '../identity.js'
import { normalizeName } from '../name.js'
import type { Skill } from '../types.js'
import type { Contents, FoundSkill, RefusedSkill, SourceOptions } from './types.js'

/** A skill that a source offers, before any are picked or renamed. */
export interface Offer extends FoundSkill {
  read(rename?: string): Promise<Skill>
}

const NAMES_SHOWN = 20

export function listNames(skills: { name: string }[]): string {
  const names = [...new Set(skills.map(({ name }) => name))]
  return names.slice(0, NAMES_SHOWN).join(', ') + (names.length > NAMES_SHOWN ? `, … (${names.length} in all)` : '')
}

/** A skill that is taken without the rest of its folder, whose new skills are then no news. */
export function takenAlone({ provenance: { scope: _scope, ...provenance }, ...found }: FoundSkill): FoundSkill {
  return { ...found, provenance }
}

/** Narrows what a source offers to the skills asked for, and renames. `start` is the folder that was searched. */
export function select(
  { offers, refused, notices, start }: { offers: Offer[]; refused: RefusedSkill[]; notices: Warning[]; start: string },
  options: SourceOptions,
): Contents {
  const all = [...offers, ...refused]
  const nameFor = (typed: string): string | undefined => {
    const wanted = normalizeName(typed)
    // A README often calls a skill by its folder.
    const inFolder = ({ provenance }: Offer): boolean => normalizeName(posix.basename(provenance.path)) === wanted
    return wanted ? (all.find(({ name }) => name === wanted) ?? offers.find(inFolder))?.name : undefined
  }
  const wanted = (options.skills ?? []).map(nameFor)
  const missing = options.skills?.filter((_, index) => !wanted[index]) ?? []
  if (missing.length > 0) {
    const names = missing.map((name) => JSON.stringify(name)).join(', ')
    throw new SkillpodError('not-found', `The source has no skill named ${names}. It has: ${listNames(all)}.`)
  }
  const isWanted = ({ name }: { name: string }): boolean => wanted.length === 0 || wanted.includes(name)
  const taken = offers.filter(isWanted)
  if (options.as !== undefined && taken.length > 1) {
    const cause = `Only one skill can be renamed, but the source gives ${taken.length} (${listNames(taken)})`
    throw new SkillpodError('usage', `${cause}.`, { next: { option: 'skills', value: '<name>', to: 'pick one' } })
  }
  const rename = options.as === undefined ? undefined : normalizeRename(options.as)
  const isWhole = options.skipUnintended && wanted.length === 0 && rename === undefined
  const skills = taken.map(({ name, description, provenance, read }) => ({
    name: rename ?? name,
    description,
    provenance: isWhole && provenance.path !== start ? { ...provenance, scope: start } : provenance,
    read: () => read(options.as),
  }))
  const others = async (): Promise<FoundSkill[]> => offers.filter((offer) => !isWanted(offer))
  return { skills, refused: refused.filter(isWanted), notices, others, has: () => false }
}
