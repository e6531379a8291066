import { commandLine } from '../../base/diagnostics.js'
import { assign } from '../../store/agents/assign.js'
import { readAgents } from '../../store/agents/read.js'
import { readSettings } from '../../store/settings.js'
import { readCatalog } from '../../store/skills/catalog.js'
import { saveSkill } from '../../store/skills/edit.js'
import { removeSkills } from '../../store/skills/remove.js'
import { assertReplaceable } from '../../store/skills/replacement.js'
import { shortRevision } from '../../store/skills/revisions.js'
import type { ResolvedSkill } from '../evaluate.js'
import type { Run } from '../run.js'
import type { Destination, Written } from './destination.js'

/** A skill in the catalog, at the revision that the run holds. Without `held`, it is yet to be created. */
export function podDestination({ context, agent }: Run, name: string, held?: ResolvedSkill): Destination {
  const base = held?.stored?.revision ?? null
  const rollback = commandLine(base ? ['rollback', name, shortRevision(base)] : ['remove', name])
  const assertCurrent = async (): Promise<void> => {
    context.cache.invalidate(context.layout.catalog)
    const entry = (await readCatalog(context)).get(name)
    assertReplaceable(name, entry, { base })
  }
  return {
    async read() {
      await assertCurrent()
      return (await held?.read()) ?? []
    },
    async save({ files }): Promise<Written> {
      const { revision, warnings } = await saveSkill(context, name, files, { base, author: agent.url })
      if (revision === base) return { summary: `${name} already had that content.`, revision }
      const summary = `Saved ${name} in the Pod, as revision ${shortRevision(revision)}.`
      return { summary, revision, warnings, undo: rollback }
    },
    async remove(): Promise<Written> {
      await assertCurrent()
      const [agents, settings] = await Promise.all([readAgents(context), readSettings(context)])
      const isShared = agents.some(
        ({ id, assignments }) => id !== agent.id && assignments.some((a) => a.skill === name),
      )
      // A removal drops assignments and settings, and a rollback would not bring those back.
      if (isShared || settings.has(name)) {
        await assign(context, agent.id, [name], { enabled: false }, false)
        const why = isShared ? 'another agent has it too' : 'the user has settings for it'
        return {
          summary: `${name} is now disabled for you. It stays in the Pod, because ${why}.`,
          undo: commandLine(['enable', name, '--agent', agent.id]),
        }
      }
      await removeSkills(context, [name])
      const undo = `${rollback} && ${commandLine(['assign', agent.id, name])}`
      return { summary: `Removed ${name} from the Pod.`, undo }
    },
  }
}
