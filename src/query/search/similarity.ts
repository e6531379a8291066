import type { SkillMeta } from '../../skill/types.js'
import type { SkillIndex } from './skill-index.js'
import { searchedText } from './skill-text.js'
import { isUnspaced, termOf, wordsIn } from './words.js'

export interface Likeness {
  /** The other skill's place in its list. */
  skill: number
  /** From 0, for no word in common, to 1, for the same words equally often. */
  similarity: number
}

const NEAR_DUPLICATE = 0.5
const SAME_REQUESTS = 0.4
/** How many of the best matches for a skill's own text are compared with it in full. */
const SHORTLIST = 50

/** What descriptions say whatever the skill does, as in "Use this skill when the user asks for". */
const STOCK_TERMS = new Set(['use', 'user', 'skill', 'want', 'ask', 'need', 'mention', 'trigger'].map(termOf))

/** A text's terms. Any two texts in an unspaced script share most characters, so there it takes pairs of them. */
function featuresOf(text: string): string[] {
  const terms = wordsIn(text).map(termOf)
  return terms
    .map((term, at) => (isUnspaced(term) ? term + (terms[at + 1] ?? '') : term))
    .filter((term) => !STOCK_TERMS.has(term))
}

/** Makes a function that compares one of the texts with each, by the cosine of their TF-IDF vectors. */
function comparerOf(texts: string[]): (text: number, least: number) => Likeness[] {
  const holders = new Map<string, { text: number; weight: number }[]>()
  const counted = texts.map((text) => {
    const counts = new Map<string, number>()
    for (const term of featuresOf(text)) counts.set(term, (counts.get(term) ?? 0) + 1)
    return counts
  })
  const frequencies = new Map<string, number>()
  for (const counts of counted)
    for (const term of counts.keys()) frequencies.set(term, (frequencies.get(term) ?? 0) + 1)
  const vectors = counted.map((counts, text) => {
    // The 1 keeps a word that all the texts have, so that a library of two can hold duplicates.
    const rarity = (term: string): number => 1 + Math.log((1 + texts.length) / (1 + (frequencies.get(term) ?? 0)))
    const weights = [...counts].map(([term, count]) => ({ term, weight: (1 + Math.log(count)) * rarity(term) }))
    const length = Math.sqrt(weights.reduce((sum, { weight }) => sum + weight ** 2, 0))
    const vector = weights.map(({ term, weight }) => ({ term, text, weight: weight / length }))
    for (const part of vector) holders.get(part.term)?.push(part) ?? holders.set(part.term, [part])
    return vector
  })
  return (text, least) => {
    const cosines = new Map<number, number>()
    for (const { term, weight } of vectors[text] ?? [])
      for (const other of holders.get(term) ?? [])
        cosines.set(other.text, (cosines.get(other.text) ?? 0) + weight * other.weight)
    return [...cosines]
      .filter(([other, cosine]) => other !== text && cosine >= least)
      .map(([skill, cosine]) => ({ skill, similarity: Number(cosine.toFixed(2)) }))
      .sort((a, b) => b.similarity - a.similarity || a.skill - b.skill)
  }
}

/** The skills whose SKILL.md says much the same as this one's, the closest first. */
export function nearDuplicates(index: SkillIndex, skill: number): Likeness[] {
  const textOf = (other: number): string => searchedText(index.textOf(other))
  const others = index.rank(textOf(skill)).matches.filter((match) => match.skill !== skill)
  const shortlist = [skill, ...others.slice(0, SHORTLIST).map((match) => match.skill)]
  const found = comparerOf(shortlist.map(textOf))(0, NEAR_DUPLICATE)
  return found.map(({ skill: place, similarity }) => ({ skill: shortlist[place] as number, similarity }))
}

/**
 * Makes a function that gives the skills which would answer the same requests as one of them. A model chooses by the
 * description, so that is all that is compared.
 */
export function overlapFinder(skills: Pick<SkillMeta, 'description'>[]): (skill: number) => Likeness[] {
  const compare = comparerOf(skills.map(({ description }) => description))
  return (skill) => compare(skill, SAME_REQUESTS)
}
