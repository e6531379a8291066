import type { Passage } from '../query/search/passage.js'
import type { SkillIndex } from '../query/search/skill-index.js'
import { type Searchable, SkillSearch } from '../query/search/skill-search.js'
import type { Candidate } from './candidates.js'
import type { Context } from './worker.js'

export interface FoundSkill {
  name: string
  description: string
  passage: Passage
}

export interface SearchPage {
  /** 10 by default. */
  limit?: number
  /** How many of the best matches to skip. */
  offset?: number
}

/** The index of these skills, which the worker keeps for the next search. */
export function searchIndexOf(context: Context, skills: Searchable[]): Promise<SkillIndex> {
  context.worker.search ??= new SkillSearch()
  return context.worker.search.indexOf(context, skills)
}

/** One page of the candidates that match a query, best first, and how many match in all. */
export async function searchCandidates(
  context: Context,
  candidates: Candidate[],
  query: string,
  { limit = 10, offset = 0 }: SearchPage = {},
): Promise<{ skills: FoundSkill[]; total: number }> {
  const index = await searchIndexOf(context, candidates)
  const { matches, passageOf } = index.rank(query)
  const skills = matches.slice(offset, offset + limit).map(({ skill }) => {
    const { name, description } = (candidates[skill] as Candidate).meta
    return { name, description, passage: passageOf(skill) }
  })
  return { skills, total: matches.length }
}
