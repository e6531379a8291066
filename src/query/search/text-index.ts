import { countBelow } from '../../base/sorted.js'
import { spellerFor } from './spelling.js'
import { termOf, wordsIn } from './words.js'

/**
 * An inverted index, in flat arrays so that it is read from disk without being rebuilt. A position counts words
 * through all the texts, and skips one after each text, so that no pair of neighbours spans two.
 */
export interface TextIndexData {
  /** Sorted, one on each line. */
  terms: string
  /** The words as they are spelt, one on each line. */
  words: string
  /** Where each term's part of `positions` starts, and where the last ends. */
  termStarts: Uint32Array
  positions: Uint32Array
  /** The first position of each text, and the one after the last. */
  textStarts: Uint32Array
  /** The first position of each stretch. */
  stretchStarts: Uint32Array
}

const NOWHERE = new Uint32Array()

/** The pieces of a text that can be shown as a passage: its lines, cut between words at 200 characters. */
export function stretchesOf(text: string): RegExpExecArray[] {
  return [...text.matchAll(/\S(?:.{0,199}(?!\S)|.{199})/gu)]
}

function runningTotals(counts: number[]): Uint32Array {
  const totals = new Uint32Array(counts.length + 1)
  for (const [index, count] of counts.entries()) totals[index + 1] = (totals[index] ?? 0) + count
  return totals
}

/** Finds where terms occur in a fixed list of texts. */
export class TextIndex {
  readonly #terms: string[]
  #speller: ((typed: string) => string[]) | undefined

  constructor(readonly data: TextIndexData) {
    this.#terms = data.terms.split('\n')
  }

  static of(texts: string[]): TextIndex {
    const byTerm = new Map<string, number[]>()
    // The same lists by word, so that each word is stemmed once.
    const byWord = new Map<string, number[]>()
    const listFor = (word: string): number[] => {
      const term = termOf(word)
      const list = byTerm.get(term) ?? []
      byTerm.set(term, list)
      byWord.set(word, list)
      return list
    }
    const textStarts = new Uint32Array(texts.length + 1)
    const stretchStarts: number[] = []
    let position = 0
    for (const [index, text] of texts.entries()) {
      for (const [stretch] of stretchesOf(text)) {
        stretchStarts.push(position)
        for (const word of wordsIn(stretch)) (byWord.get(word) ?? listFor(word)).push(position++)
      }
      textStarts[index + 1] = ++position
    }
    const terms = [...byTerm.keys()].sort()
    const lists = terms.map((term) => byTerm.get(term) ?? [])
    const termStarts = runningTotals(lists.map(({ length }) => length))
    const positions = new Uint32Array(position - texts.length)
    for (const [index, list] of lists.entries()) positions.set(list, termStarts[index])
    return new TextIndex({
      terms: terms.join('\n'),
      words: [...byWord.keys()].join('\n'),
      termStarts,
      positions,
      textStarts,
      stretchStarts: Uint32Array.from(stretchStarts),
    })
  }

  /** How many words a text has. */
  lengthOf(text: number): number {
    const { textStarts } = this.data
    return (textStarts[text + 1] ?? 0) - (textStarts[text] ?? 0) - 1
  }

  /** Calls `visit` for each text that has the term, or has it right before `next`, with how often it does. */
  count(term: string, next: string | undefined, visit: (text: number, count: number) => void): void {
    const { textStarts } = this.data
    const positions = next === undefined ? this.#positionsOf(term) : this.#positionsOfPair(term, next)
    for (let at = 0, text = 0; at < positions.length; ) {
      const first = at
      while ((textStarts[text + 1] as number) <= (positions[at] as number)) text++
      const end = textStarts[text + 1] as number
      while (at < positions.length && (positions[at] as number) < end) at++
      visit(text, at - first)
    }
  }

  /** Which of a text's stretches, counted from 0, have the term. */
  stretchesWith(term: string, text: number): Set<number> {
    const { textStarts, stretchStarts } = this.data
    const [start = 0, end = 0] = [textStarts[text], textStarts[text + 1]]
    const positions = this.#positionsOf(term)
    const inText = positions.subarray(countBelow(positions, start), countBelow(positions, end))
    const first = countBelow(stretchStarts, start)
    return new Set(Array.from(inText, (position) => countBelow(stretchStarts, position + 1) - 1 - first))
  }

  /** The words here that start with `typed`, or are a typing error away from it. */
  wordsLike(typed: string): string[] {
    this.#speller ??= spellerFor(this.data.words.split('\n'))
    return this.#speller(typed)
  }

  #positionsOf(term: string): Uint32Array {
    const { termStarts, positions } = this.data
    const at = countBelow(this.#terms, term)
    return this.#terms[at] === term ? positions.subarray(termStarts[at], termStarts[at + 1]) : NOWHERE
  }

  #positionsOfPair(term: string, next: string): number[] {
    const [firsts, seconds] = [this.#positionsOf(term), this.#positionsOf(next)]
    const pairs: number[] = []
    for (let first = 0, second = 0; first < firsts.length && second < seconds.length; ) {
      const gap = (seconds[second] as number) - (firsts[first] as number)
      if (gap === 1) pairs.push(firsts[first] as number)
      if (gap < 1) second++
      else first++
    }
    return pairs
  }
}
