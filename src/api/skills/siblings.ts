// What the skills being added use of the rest of their source: other skills, and files outside every skill.

import type { Warning } from '../../base/diagnostics.js'
import type { Context } from '../../run/worker.js'
import { inferSiblings } from '../../skill/needs/infer.js'
import { skillsUsed } from '../../skill/needs/types.js'
import { takenAlone } from '../../skill/sources/select.js'
import type { Contents, FoundSkill } from '../../skill/sources/types.js'
import { readCatalog } from '../../store/skills/catalog.js'
import { type PublishOptions, publish } from '../../store/skills/publish.js'
import { outsideFilesNotice, whoUses } from '../gates/siblings.js'
import { type AddResult, addNotices, mergeInto, resultFor } from './result.js'

function missingNotice(name: string, users: FoundSkill[], isOffered: boolean): Warning {
  const lead = `${whoUses(users.map((user) => user.name))} the skill ${name}`
  const about = { code: 'sibling-missing', subject: name }
  return isOffered
    ? { ...about, problem: `${lead}, which was not added.`, next: { option: 'withSiblings', to: 'take it too' } }
    : { ...about, problem: `${lead}, which neither this source nor the Pod has.` }
}

/**
 * Publishes the chosen skills of a source. The skills that they use and the Pod lacks are named, or with `withSiblings`
 * published too. A cycle ends, as each name is taken once.
 */
export async function publishWithSiblings(
  context: Context,
  source: Contents,
  chosen: FoundSkill[],
  options: PublishOptions & { withSiblings?: boolean },
): Promise<AddResult> {
  const neighbours = [...source.skills, ...(await source.others())]
  const result = resultFor(context, source)
  const taken = new Set(chosen.map(({ name }) => name))
  const usersOf = new Map<string, FoundSkill[]>()
  const watched = (found: FoundSkill): FoundSkill => ({
    ...found,
    async read() {
      const skill = await found.read()
      for (const name of skillsUsed(inferSiblings(skill, found, neighbours)))
        if (!taken.has(name)) usersOf.set(name, [...(usersOf.get(name) ?? []), found])
      addNotices(context, result, outsideFilesNotice(skill.files, found, neighbours, source.has))
      return skill
    },
  })

  for (let round = chosen; round.length > 0; ) {
    mergeInto(result, await publish(context, round.map(watched), { ...options, neighbours }))
    round = []
    for (const [name, users] of usersOf) {
      taken.add(name)
      if ((await readCatalog(context)).has(name)) continue
      const offered = neighbours.find((other) => other.name === name)
      if (offered && options.withSiblings) round.push(takenAlone(offered))
      else addNotices(context, result, [missingNotice(name, users, offered !== undefined)])
    }
    usersOf.clear()
  }
  return result
}
