import { plural } from '../../base/text.js'
import type { Context } from '../../run/worker.js'
import { findAgent } from '../../store/agents/locate.js'
import type { AddOptions } from './inputs.js'
import { type AddResult, namesTaken } from './result.js'

const agents = () => import('../agents/agents.js')

/** Refuses an agent that could not be made, before anything is added. Other apps' agents may have any id. */
export async function checkAgentId(context: Context, id: string | undefined): Promise<void> {
  if (id !== undefined && !(await findAgent(context, id))) await (await agents()).checkNewId(context, id)
}

/** Assigns what was added, or was there already, to the agent that the options name. It is made if it is new. */
export async function giveToAgent(context: Context, result: AddResult, options: AddOptions): Promise<AddResult> {
  const { agent, dryRun, withSiblings } = options
  const names = [...namesTaken(result)]
  if (agent === undefined || names.length === 0) return result
  const isNew = !(await findAgent(context, agent))
  if (!dryRun) {
    const { assignSkills, create } = await agents()
    if (isNew) await create(context, agent)
    await assignSkills(context, agent, names, { withSiblings })
  }
  const whom = isNew ? `the new agent ${agent}` : agent
  result.notices.push(`${dryRun ? 'Would assign' : 'Assigned'} ${plural(names.length, 'skill')} to ${whom}.`)
  return result
}
