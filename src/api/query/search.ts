import { SkillpodError } from '../../base/errors.js'
import { findSkills, type SkillFilter } from '../../query/find.js'
import type { Passage } from '../../query/search/passage.js'
import { nearDuplicates } from '../../query/search/similarity.js'
import type { Searchable } from '../../query/search/skill-search.js'
import { searchIndexOf } from '../../run/search.js'
import type { Context } from '../../run/worker.js'
import { normalizeName } from '../../skill/name.js'
import type { Provenance } from '../../skill/sources/types.js'
import type { SkillMeta } from '../../skill/types.js'
import { readAgent } from '../../store/agents/read.js'
import type { CatalogEntry } from '../../store/skills/catalog-entry.js'
import { getSkill } from '../../store/skills/lookup.js'
import type { AuditLevel } from '../../store/skills/summary.js'

export interface SearchOptions {
  /** A skill must pass every one. Where they name one agent, its pinned skills are read at their pins. */
  filters?: SkillFilter[]
  /** Search the skills as this machine sees them, with those in its folders. Of the filters, those can pass only `agent`. */
  local?: boolean
  /** The most results. By default the best 20, and every other that has all the words in its name or description. */
  limit?: number
}

export interface SearchResult extends Pick<SkillMeta, 'name' | 'description' | 'requires'> {
  /** These four are for a skill from the catalog. */
  revision?: string
  audit?: AuditLevel
  modified?: string
  source?: Provenance
  /** Higher is better, within one search. It and `passage` are absent when there was no text to search for. */
  score?: number
  passage?: Passage
}

export interface SimilarSkill extends SearchResult {
  /** From 0.5 to 1. */
  similarity: number
}

const USUAL_RESULTS = 20

function resultOf({ meta, stored }: Searchable): SearchResult {
  const { revision, audit, modified, provenance } = (stored ?? {}) as Partial<CatalogEntry>
  const { name, description, requires } = meta
  return { name, description, revision, requires, audit, modified, source: provenance }
}

function checkLimit(limit: number | undefined): void {
  if (limit !== undefined && !(Number.isInteger(limit) && limit > 0))
    throw new SkillpodError('usage', 'The limit must be a whole number from 1.')
}

/** The skills that a search looks at, by name. */
async function skillsInScope(context: Context, { filters = [], local }: SearchOptions): Promise<Searchable[]> {
  const agents = new Set(filters.flatMap(({ agent }) => agent ?? []))
  const [agent] = agents.size === 1 ? agents : []
  if (local) {
    const { skills } = await (await import('../gates/listing.js')).resolveSkills(context, agent)
    const isNarrowed =
      agents.size > 1 ||
      filters.some(({ agent: _, ...rest }) => Object.values(rest).some((value) => value !== undefined))
    const passing = isNarrowed && new Set((await findSkills(context, ...filters)).map(({ meta }) => meta.name))
    return skills.filter(({ name }) => !passing || passing.has(name))
  }
  const entries = await findSkills(context, ...filters)
  const assignments = agent === undefined ? [] : (await readAgent(context, agent)).assignments
  const pins = new Map(assignments.map(({ skill, pinned }) => [skill, pinned]))
  return entries.map((entry) => {
    const pinned = pins.get(entry.meta.name)
    const stored = pinned ? { ...entry, ...pinned } : entry
    return { meta: stored.meta, stored }
  })
}

export async function searchSkills(
  context: Context,
  text: string,
  options: SearchOptions = {},
): Promise<SearchResult[]> {
  const { limit } = options
  if (typeof text !== 'string') throw new SkillpodError('usage', 'The text to search for must be a string.')
  checkLimit(limit)
  const skills = await skillsInScope(context, options)
  if (!text.trim()) return skills.slice(0, limit).map(resultOf)
  const { matches, passageOf } = (await searchIndexOf(context, skills)).rank(text)
  return matches
    .filter(({ isLiteral }, place) => (limit ? place < limit : place < USUAL_RESULTS || isLiteral))
    .map(({ skill, score }) => ({
      ...resultOf(skills[skill] as Searchable),
      score: Number(score.toFixed(3)),
      passage: passageOf(skill),
    }))
}

export async function similarSkills(
  context: Context,
  typed: string,
  options: SearchOptions = {},
): Promise<SimilarSkill[]> {
  checkLimit(options.limit)
  const skills = await skillsInScope(context, options)
  const name = normalizeName(typed)
  // The filters narrow what the skill is compared with. It need not pass them itself.
  if (!skills.some(({ meta }) => meta.name === name)) {
    const stored = await getSkill(context, typed)
    skills.push({ meta: stored.meta, stored })
  }
  const own = skills.findIndex(({ meta }) => meta.name === name)
  return nearDuplicates(await searchIndexOf(context, skills), own)
    .slice(0, options.limit)
    .map(({ skill, similarity }) => ({ ...resultOf(skills[skill] as Searchable), similarity }))
}
