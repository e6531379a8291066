import { compareText } from '../../base/text.js'
import { textReader } from '../../solid/cache-files.js'
import type { StoreContext } from '../context.js'
import { locationsOf } from '../linx/agents.js'
import { type Binding, readBindings } from '../linx/bindings.js'
import { type AssignmentIndex, readAssignments } from './assignments.js'
import { isUsableId, listAgents, noSuchAgent, requireAgent } from './locate.js'
import type { Agent, AgentRecord, Assignment } from './types.js'

/** A binding counts as an assignment, and either side can disable it. */
function mergeBindings(assignments: Assignment[], bindings: Binding[]): Assignment[] {
  const merged = new Map(assignments.map((assignment) => [assignment.skill, assignment]))
  for (const { skill, enabled, plainUrl } of bindings) {
    const own = merged.get(skill)
    merged.set(skill, { skill, priority: 0, ...own, enabled: enabled && (own?.enabled ?? true), plainUrl })
  }
  return [...merged.values()].sort((a, b) => b.priority - a.priority || compareText(a.skill, b.skill))
}

/** An agent with its policy and assignments. `index` has them, if they are known or being read already. */
export async function completeAgent(
  context: StoreContext,
  record: AgentRecord,
  index: AssignmentIndex | Promise<AssignmentIndex> = readAssignments(context, record.home),
): Promise<Agent> {
  const usesFile = record.layout === 'newer' && record.instructions === undefined
  const [{ policy, assignments }, bindings, fromFile] = await Promise.all([
    index,
    readBindings(context, record),
    usesFile ? context.cache.read(`${record.home}AGENTS.md`, textReader) : undefined,
  ])
  const instructions = record.instructions ?? fromFile ?? record.fallbackInstructions
  return { ...record, instructions, ...policy, assignments: mergeBindings(assignments, bindings) }
}

/** Two requests, sent together, for an agent in the usual place. */
export async function readAgent(context: StoreContext, id: string): Promise<Agent> {
  if (!isUsableId(id)) throw noSuchAgent(id)
  const record = requireAgent(context, id)
  const { home } = locationsOf(context.layout, id).usual
  const usualIndex = readAssignments(context, home)
  // It is a guess, so its failure matters only if the agent turns out to live there.
  usualIndex.catch(() => {})
  const found = await record
  return completeAgent(context, found, found.home === home ? usualIndex : undefined)
}

/** Every agent, each with its policy and assignments. */
export async function readAgents(context: StoreContext): Promise<Agent[]> {
  return Promise.all((await listAgents(context)).map((record) => completeAgent(context, record)))
}
