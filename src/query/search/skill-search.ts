import pLimit from 'p-limit'
import { warningFrom } from '../../base/errors.js'
import type { SkillMeta } from '../../skill/types.js'
import type { StoreContext } from '../../store/context.js'
import type { RevisionSummary } from '../../store/skills/summary.js'
import { InstructionIndex } from './instruction-index.js'
import { type IndexedSkill, SkillIndex } from './skill-index.js'

/** A skill to search: a revision in the Pod, or one that reads its own SKILL.md. */
export interface Searchable {
  meta: SkillMeta
  stored?: RevisionSummary
  readInstructions?(): Promise<string>
}

/** Enough for the agents that one worker serves at a time. An index that is dropped is made again. */
const MAX_INDEXES = 8
const READS_AT_ONCE = 16

function isSame(a: IndexedSkill, b: IndexedSkill | undefined): boolean {
  return (
    a.text === b?.text &&
    a.meta.name === b.meta.name &&
    a.meta.displayName === b.meta.displayName &&
    a.meta.description === b.meta.description
  )
}

async function readLoose({ machine }: StoreContext, skill: Searchable): Promise<string | undefined> {
  const { name } = skill.meta
  return skill.readInstructions?.().catch((error: unknown) => {
    machine.report.warn(warningFrom(error, 'instructions-unread', `The instructions of ${name} are left out.`, name))
    return undefined
  })
}

/** What a process keeps between its searches of one Pod. */
export class SkillSearch {
  readonly #instructions = new InstructionIndex()
  /** The most recently used first. */
  #recent: SkillIndex[] = []

  /** An index of just these skills, in their order. One whose instructions cannot be read has its description. */
  async indexOf(context: StoreContext, skills: Searchable[]): Promise<SkillIndex> {
    const indexed = await this.#withTexts(context, skills)
    const index =
      this.#recent.find(
        (known) =>
          known.skills.length === indexed.length && indexed.every((skill, at) => isSame(skill, known.skills[at])),
      ) ?? new SkillIndex(indexed)
    this.#recent = [index, ...this.#recent.filter((known) => known !== index)].slice(0, MAX_INDEXES)
    return index
  }

  async #withTexts(context: StoreContext, skills: Searchable[]): Promise<IndexedSkill[]> {
    const loose = skills.filter(({ stored }) => !stored)
    const [storedTexts, looseTexts] = await Promise.all([
      this.#instructions.locate(
        context,
        skills.flatMap(({ stored }) => stored ?? []),
      ),
      pLimit(READS_AT_ONCE).map(loose, async (skill) => [skill, await readLoose(context, skill)] as const),
    ])
    const textOf = new Map(looseTexts)
    return skills.map((skill) => {
      const { meta, stored } = skill
      const text = stored ? storedTexts.get(stored.instructionsDigest) : textOf.get(skill)
      return { meta, text: text ?? `${meta.name} ${meta.description}` }
    })
  }
}
