import { messageOf } from '../../base/errors.js'
import type { Pi } from './api.js'
import { notify } from './notify.js'
import type { PodSkills } from './pod-skills.js'

const FLAG = 'skillpod-agent'

/** The Pi extension: the skills of one agent in the Pod, each loaded when it is first used. */
export default function skillpod(pi: Pi): void {
  let skills: PodSkills | undefined
  const close = async (): Promise<void> => {
    const open = skills
    skills = undefined
    await open?.close()
  }

  pi.registerFlag(FLAG, { description: 'The skillpod agent whose skills to use (or SKILLPOD_AGENT)', type: 'string' })
  // This follows every extension's `session_start`, so the tools that gates ask for are known by now.
  pi.on('resources_discover', async (_event, context) => {
    await close()
    const agent = pi.getFlag(FLAG) || process.env.SKILLPOD_AGENT
    if (typeof agent !== 'string' || !agent) {
      notify(context, 'info', `No agent is chosen, so the Pod's skills are absent. Use --${FLAG} or SKILLPOD_AGENT.`)
      return undefined
    }
    try {
      // Without an agent, Pi's start pays for none of skillpod's modules.
      skills = await (await import('./pod-skills.js')).PodSkills.open(pi, context, agent)
      return { skillPaths: skills.offer() }
    } catch (error) {
      notify(context, 'warning', `The skills of ${agent} are absent. ${messageOf(error)} /reload tries again.`)
      return undefined
    }
  })
  pi.on('before_agent_start', ({ systemPromptOptions }) => skills?.describeIn(systemPromptOptions))
  pi.on('input', ({ text }, context) => skills?.beforeInput(text, context))
  pi.on('tool_call', ({ input }, context) => skills?.beforeToolCall(input, context))
  pi.on('session_shutdown', close)
}
