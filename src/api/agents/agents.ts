import { codeOf, SkillpodError } from '../../base/errors.js'
import { parseInput } from '../../base/parse-input.js'
import { isRecord } from '../../base/text.js'
import type { Context } from '../../run/worker.js'
import { holdsSecret } from '../../skill/audit/holds-secret.js'
import { normalizeName } from '../../skill/name.js'
import { skillsUsed } from '../../skill/needs/types.js'
import { assign, unassign } from '../../store/agents/assign.js'
import { findAgent } from '../../store/agents/locate.js'
import { readAgent } from '../../store/agents/read.js'
import type { Agent, AgentInput } from '../../store/agents/types.js'
import { assertNoTwin, createAgent, updateAgent } from '../../store/agents/write.js'
import { readCatalog } from '../../store/skills/catalog.js'
import { agentOrDefault } from './default-agent.js'
import {
  type AssignInput,
  agentIdSchema,
  agentInputSchema,
  assignInput,
  type SkillSelection,
  skillSelection,
} from './inputs.js'
import { isGlob, selectSkills } from './selection.js'

const ONE_COMMAND_MS = 10_000

function checkInput(input: AgentInput): AgentInput {
  const entries = Object.entries(isRecord(input) ? input : {})
  const keyed = entries.find(
    ([key, value]) =>
      /key|token|secret/i.test(key) || [value].flat().some((text) => typeof text === 'string' && holdsSecret(text)),
  )
  if (keyed) {
    throw new SkillpodError('invalid', `An agent holds no keys, and its ${keyed[0]} looks like one.`, {
      next: { command: ['credential', 'add', '<provider>'], to: 'store a key' },
    })
  }
  return parseInput(agentInputSchema, input, 'The agent')
}

const checkId = (id: string): string => parseInput(agentIdSchema, id, `The agent id ${JSON.stringify(id)}`)

/** Throws if no agent could be made with this id. */
export async function checkNewId(context: Context, id: string): Promise<void> {
  checkId(id)
  await assertNoTwin(context, id)
}

export async function create(context: Context, id: string, input: AgentInput = {}): Promise<Agent> {
  const checked = checkInput(input)
  checkId(id)
  return createAgent(context, id, checked)
}

export async function update(context: Context, id: string, input: AgentInput): Promise<Agent> {
  await updateAgent(context, id, checkInput(input))
  return readAgent(context, id)
}

/** Returns the names that were assigned. */
export async function assignSkills(
  context: Context,
  id: string,
  skills: string[],
  given: AssignInput = {},
): Promise<string[]> {
  const { all, source, withSiblings, ...options } = parseInput(assignInput, given, 'The assignment')
  const names = await selectSkills(context, skills, { all, source })
  const catalog = await assign(context, id, names, options, true)
  const usesNone = (name: string): boolean => {
    const needs = catalog.get(normalizeName(name))?.needs
    return needs !== undefined && skillsUsed(needs).length === 0
  }
  if (options.enabled === false || names.every(usesNone)) return names
  const { siblingsToAssign } = await import('../gates/siblings.js')
  const siblings = await siblingsToAssign(context, id, names, withSiblings)
  // A pin or a priority is meant for the skills that were named.
  if (siblings.length > 0) await assign(context, id, siblings, {}, true)
  return [...names, ...siblings]
}

function warnOfDiscovery({ machine }: Context, id: string): void {
  const next = { command: ['disable', '<skill>', '--agent', id], to: 'keep one from it' }
  const problem = `${id} gets every skill by auto-discovery, assigned or not.`
  machine.report.warn({ code: 'auto-discovered', subject: id, problem, next })
}

/** Returns the names that were taken away. */
export async function unassignSkills(
  context: Context,
  id: string,
  skills: string[],
  given: SkillSelection = {},
): Promise<string[]> {
  const selection = parseInput(skillSelection, given, 'The selection')
  const assigned = async () => (await readAgent(context, id)).assignments.map(({ skill }) => skill)
  try {
    const names = await selectSkills(context, skills, selection, { names: assigned, whose: id })
    const agent = await unassign(context, id, names)
    if (agent.autoDiscover) warnOfDiscovery(context, id)
    else if (agent.assignments.length > 0)
      await (await import('../gates/siblings.js')).warnOfDependents(context, names, agent)
    return names
  } catch (error) {
    // A skill that is not assigned may still be the agent's.
    if (codeOf(error) === 'not-found' && (await readAgent(context, id)).autoDiscover) warnOfDiscovery(context, id)
    throw error
  }
}

// Programs rely on these two giving nothing: a promise of names cannot stand where a `Promise<void>` is wanted.
export async function assignOnly(...args: Parameters<typeof assignSkills>): Promise<void> {
  await assignSkills(...args)
}

export async function unassignOnly(...args: Parameters<typeof unassignSkills>): Promise<void> {
  await unassignSkills(...args)
}

/** Reads words as an agent and then skills. If the first is no agent but a skill or a glob, all of them are skills. */
export async function agentAndSkills(context: Context, words: string[]): Promise<{ agent: string; skills: string[] }> {
  // The rest of the command reads the same documents again, as it chooses the skills and finds their siblings.
  if (!context.worker.isLongLived) context.cache.trustCopiesFor(ONE_COMMAND_MS)
  const [first, ...rest] = words
  const isSkill = async (word: string): Promise<boolean> =>
    !(await findAgent(context, word)) &&
    (isGlob(word) || (await readCatalog(context)).get(normalizeName(word)) !== undefined)
  if (first !== undefined && !(await isSkill(first))) return { agent: first, skills: rest }
  return { agent: agentOrDefault(undefined, context.machine.env), skills: words }
}
