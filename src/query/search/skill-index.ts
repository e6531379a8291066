import { normalizeName } from '../../skill/name.js'
import type { SkillMeta } from '../../skill/types.js'
import { type Clause, clausesOf, cutQuery } from './clauses.js'
import { Field, LONG_TEXT } from './field.js'
import type { IndexedText } from './instruction-index.js'
import { bestPassage, type Passage } from './passage.js'
import { searchedText } from './skill-text.js'
import { TextIndex } from './text-index.js'
import { fold } from './words.js'

export interface IndexedSkill {
  meta: Pick<SkillMeta, 'name' | 'displayName' | 'description'>
  /** Its SKILL.md, or where that is indexed already. */
  text: string | IndexedText
}

export interface Match {
  /** The skill's place in the list that was indexed. */
  skill: number
  /** Higher is better. Scores of different queries cannot be compared. */
  score: number
  /** Each word of the query occurs in its name or description, if only inside a longer word. */
  isLiteral: boolean
}

export interface Ranking {
  /** Best first. Skills of equal score keep their order. */
  matches: Match[]
  passageOf(skill: number): Passage
}

/** A name counts in the other two fields as well. */
const NAME_WEIGHT = 0.5
/** For a term that a word only resembles. */
const GUESS_WEIGHT = 0.5

const namesOf = ({ meta }: IndexedSkill): string => `${meta.name} ${meta.displayName ?? ''}`
const summaryOf = (skill: IndexedSkill): string => `${namesOf(skill)} ${skill.meta.description}`

/** Ranks a list of skills. BM25 scores the name, the name with the description, and the whole SKILL.md, and adds them. */
export class SkillIndex {
  readonly #summaries: Field
  readonly #texts: Field
  readonly #names: Field
  readonly #foldedSummaries: string[]

  constructor(readonly skills: IndexedSkill[]) {
    this.#names = Field.of(skills.map(({ meta }) => meta.name))
    this.#summaries = Field.of(skills.map(summaryOf))
    this.#foldedSummaries = skills.map((skill) => fold(summaryOf(skill)))
    const index = TextIndex.of(skills.map(({ text }) => (typeof text === 'string' ? searchedText(text) : '')))
    const indexed = skills.map(({ text }, number) =>
      typeof text === 'string' ? { index, number } : { index: text.segment.index, number: text.number },
    )
    this.#texts = new Field(indexed, LONG_TEXT)
  }

  /** A skill's SKILL.md. */
  textOf(skill: number): string {
    const { text = '' } = this.skills[skill] ?? {}
    return typeof text === 'string' ? text : text.segment.textAt(text.number)
  }

  rank(typed: string): Ranking {
    const query = cutQuery(typed)
    const clauses = clausesOf(query, this.#summaries, this.#texts)
    const scores = this.#score(clauses)
    const name = normalizeName(query)
    const named = this.skills.findIndex(({ meta }) => meta.name === name)
    if (named >= 0) scores[named] = scores.reduce((a, b) => Math.max(a, b)) + 1

    const words = fold(query).split(/\s+/).filter(Boolean)
    const matches: Match[] = []
    for (const [skill, summary] of this.#foldedSummaries.entries()) {
      const [score = 0, isLiteral] = [scores[skill], words.every((word) => summary.includes(word))]
      if (score > 0 || isLiteral) matches.push({ skill, score, isLiteral })
    }
    const weights = this.#termWeights(clauses)
    return {
      matches: matches.sort((a, b) => b.score - a.score),
      passageOf: (skill) =>
        bestPassage(weights, {
          skill,
          summaries: this.#summaries,
          texts: this.#texts,
          description: this.skills[skill]?.meta.description ?? '',
          skillFile: () => this.textOf(skill),
        }),
    }
  }

  /** Each skill's score. */
  #score(clauses: Clause[]): Float64Array {
    const totals = new Float64Array(this.skills.length)
    const scores = new Float64Array(this.skills.length)
    for (const { term, next, guesses, weight } of clauses) {
      const inTexts = this.#texts.postings(term, next)
      for (const field of [this.#names, this.#summaries, this.#texts]) {
        const postings = field === this.#texts ? inTexts : field.postings(term, next)
        if (postings.skills.length + guesses.length === 0) continue
        // An everyday word can be rare among descriptions by chance. The instructions show that it is common.
        const rarity = (field.rarity(postings) + this.#texts.rarity(inTexts)) / 2
        field.score(postings, rarity, scores.fill(0))
        // A word counts once, by its best reading, and a rare guess never outweighs the word as it was typed.
        for (const guessed of guesses.map((guess) => field.postings(guess)))
          field.score(guessed, GUESS_WEIGHT * Math.min(rarity, field.rarity(guessed)), scores)
        const share = field === this.#names ? NAME_WEIGHT * weight : weight
        for (let skill = 0; skill < totals.length; skill++)
          totals[skill] = (totals[skill] as number) + share * (scores[skill] as number)
      }
    }
    return totals
  }

  /** What each term of a query is worth in a passage. */
  #termWeights(clauses: Clause[]): Map<string, number> {
    const weights = new Map<string, number>()
    for (const { term, guesses } of clauses.filter(({ next }) => next === undefined)) {
      const postings = this.#texts.postings(term)
      if (postings.skills.length > 0) weights.set(term, this.#texts.rarity(postings))
      else for (const guess of guesses) weights.set(guess, this.#texts.rarity(this.#texts.postings(guess)))
    }
    return weights
  }
}
