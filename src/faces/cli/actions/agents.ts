import { agentOrDefault } from '../../../api/agents/default-agent.js'
import type { AssignInput, SkillSelection } from '../../../api/agents/inputs.js'
import { describeAgent, shortRevision } from '../../../api/format.js'
import type { Store } from '../../../api/store.js'
import type { Agent, AgentInput } from '../../../api/types.js'
import { SkillpodError } from '../../../base/errors.js'
import { plural } from '../../../base/text.js'
import { withStore } from '../context.js'
import { type JsonOption, print, printFields, printResult, tone } from '../output.js'
import { printTable } from '../table.js'

type FieldOptions = JsonOption & Omit<AgentInput, 'timeoutSeconds'> & { timeout?: number; debug?: boolean }
type AssignOptions = JsonOption & Omit<AssignInput, 'pin'> & { pin?: string | boolean }

const MOST_LISTED = 20

/** An empty text clears its field, and an empty item its list. */
function inputFrom({ json: _json, debug: _debug, timeout, ...fields }: FieldOptions): AgentInput {
  const given = Object.entries({ ...fields, timeoutSeconds: timeout }).filter(([, value]) => value !== undefined)
  return Object.fromEntries(
    given.map(([key, value]) => [key, Array.isArray(value) ? value.filter(Boolean) : value === '' ? null : value]),
  )
}

function printAgent(agent: Agent): void {
  print(tone('bold', agent.id), agent.enabled ? '' : tone('dim', '  disabled'))
  printFields({
    Name: agent.name,
    Description: agent.description,
    Instructions: agent.instructions,
    Provider: agent.provider,
    Model: agent.model,
    Temperature: agent.temperature,
    Tools: agent.tools.join(', '),
    Capabilities: agent.capabilities.join(', '),
    'Auto-discover': agent.autoDiscover ? 'on' : 'off',
    Allowed: agent.allow.join(' '),
    Denied: agent.deny.join(' '),
    Executions: `${agent.maxConcurrent} at once, ${agent.timeoutSeconds} s each, shell tool ${agent.shell ? 'on' : 'off'}`,
    'Writes skills': agent.write,
    Record: agent.url,
  })
  const rows = agent.assignments.map(({ skill, enabled, priority, pinned, plainUrl }) => [
    skill,
    enabled ? 'enabled' : tone('dim', 'disabled'),
    String(priority),
    plainUrl ?? (pinned ? `pinned to ${shortRevision(pinned.revision)}` : 'latest'),
  ])
  print()
  if (rows.length > 0) printTable(rows, ['SKILL', 'STATE', 'PRIORITY', 'REVISION'])
  else print(agent.autoDiscover ? 'It gets its skills by auto-discovery.' : 'No skills are assigned.')
}

export async function create(id: string, options: FieldOptions): Promise<void> {
  const agent = await withStore((store) => store.agents.create(id, inputFrom(options)))
  printResult(options, describeAgent(agent), () =>
    print(`Created ${id}. Give it skills with \`skillpod assign ${id} <skill>\`.`),
  )
}

export async function update(id: string, options: FieldOptions): Promise<void> {
  const input = inputFrom(options)
  if (Object.keys(input).length === 0)
    throw new SkillpodError('usage', 'Give a field to change. See `skillpod agent update --help`.')
  const agent = await withStore((store) => store.agents.update(id, input))
  printResult(options, describeAgent(agent), () => print(`Updated ${id}.`))
}

export async function show(id: string | undefined, options: JsonOption): Promise<void> {
  const agent = await withStore((store) => store.agents.get(agentOrDefault(id, process.env)))
  printResult(options, describeAgent(agent), () => printAgent(agent))
}

export async function list(options: JsonOption): Promise<void> {
  const agents = await withStore((store) => store.agents.list())
  printResult(options, agents.map(describeAgent), () => {
    const rows = agents.map(({ id, name, provider, model, assignments, autoDiscover }) => [
      id,
      [provider, model].filter(Boolean).join(' '),
      autoDiscover ? 'auto-discovered' : String(assignments.length),
      name,
    ])
    printTable(rows, ['ID', 'MODEL', 'SKILLS', 'NAME'], 'No agents. Make one with `skillpod agent create <id>`.')
  })
}

export async function remove(id: string, options: JsonOption): Promise<void> {
  await withStore((store) => store.agents.remove(id))
  printResult(options, { removed: id }, () => print(`Removed ${id}.`))
}

/** The first word is the agent, unless that was left out. */
async function agentAndSkills(store: Store, first: string | undefined, rest: string[], options: SkillSelection) {
  const choosesAny = options.all || options.source !== undefined
  const unnamed = new SkillpodError('usage', 'Name some skills, or give a glob, --source or --all.')
  if (first === undefined && !choosesAny) throw unnamed
  const split = await store.agents.splitWords(first === undefined ? [] : [first, ...rest])
  if (split.skills.length === 0 && !choosesAny) throw unnamed
  return split
}

export function listed(names: string[]): string {
  return names.length === 0 || names.length > MOST_LISTED ? plural(names.length, 'skill') : names.join(', ')
}

export async function assign(first: string | undefined, rest: string[], options: AssignOptions): Promise<void> {
  const result = await withStore(async (store) => {
    const { agent, skills } = await agentAndSkills(store, first, rest, options)
    const pin = options.pin === false ? null : options.pin
    return { agent, assigned: await store.agents.assignMatching(agent, skills, { ...options, pin }) }
  })
  printResult(options, result, ({ agent, assigned }) => print(`Assigned ${listed(assigned)} to ${agent}.`))
}

export async function unassign(first: string | undefined, rest: string[], options: AssignOptions): Promise<void> {
  const result = await withStore(async (store) => {
    const { agent, skills } = await agentAndSkills(store, first, rest, options)
    return { agent, unassigned: await store.agents.unassignMatching(agent, skills, options) }
  })
  printResult(options, result, ({ agent, unassigned }) => print(`Unassigned ${listed(unassigned)} from ${agent}.`))
}
