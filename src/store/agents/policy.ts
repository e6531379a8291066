import picomatch from 'picomatch/posix.js'
import type { SkillMeta } from '../../skill/types.js'
import type { Agent } from './types.js'

/** A function that says why the agent's policy refuses a skill, if it does. */
export function policyCheck(agent: Agent): (name: string) => string | undefined {
  const matcher = (globs: string[]) => picomatch(globs, { nocase: true, nonegate: true })
  const [isDenied, isAllowed] = [matcher(agent.deny), matcher(agent.allow)]
  return (name) => {
    if (isDenied(name)) return `the policy of ${agent.id} denies it`
    return agent.allow.length === 0 || isAllowed(name) ? undefined : `the policy of ${agent.id} does not allow it`
  }
}

/** Whether the agent gets the skill by auto-discovery. */
export function discovers(agent: Agent, { requires }: SkillMeta): boolean {
  return agent.autoDiscover && requires.capabilities.every((name) => agent.capabilities.includes(name))
}
