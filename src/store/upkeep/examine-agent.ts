import type { Graph, Resource } from '../../solid/rdf/graph.js'
import { type Change, combine } from '../../solid/rdf/triples.js'
import {
  ASSIGNMENTS,
  AssignmentsDraft,
  assignmentResources,
  parseAssignments,
  policyIri,
  salvagePin,
  skillOf,
} from '../agents/assignments.js'
import type { AgentRecord, Assignment } from '../agents/types.js'
import type { StoreContext } from '../context.js'
import type { Parser } from '../damage.js'
import { parseAgent } from '../linx/agents.js'
import { readBinding, readBindings } from '../linx/bindings.js'
import type { Catalog } from '../skills/catalog.js'
import { readHistory, shortRevision } from '../skills/revisions.js'
import { summaryOf } from '../skills/summary.js'
import { examineArchive, examineRevision, sameSummary } from './examine-revision.js'
import { type Flaw, flawsOf, inspect, inspectDescription } from './inspect.js'
import { falseAssignments } from './lost-booleans.js'

/** The flaws of an agent's own record, and of LinX's bindings. */
async function examineRecord(context: StoreContext, agent: AgentRecord): Promise<Flaw[]> {
  const parse: Parser<unknown> = (graph, url, damage) => parseAgent(graph, url, agent, damage)
  const containers = (await readBindings(context, agent)).flatMap(({ container }) => container ?? [])
  const inspections = await Promise.all([
    agent.layout === 'newer' ? inspectDescription(context, agent.home, parse) : inspect(context, agent.document, parse),
    ...containers.map((container) =>
      inspectDescription(context, container, (graph, _url, damage) => readBinding(graph.resource(container), damage)),
    ),
  ])
  return inspections.flatMap((inspection) => flawsOf(inspection))
}

/** Checks one pin. `repinned` is the assignment as it should be, if its copy of the revision's summary is wrong. */
async function examinePin(
  context: StoreContext,
  agent: AgentRecord,
  catalog: Catalog,
  resource: Resource,
  { pinned }: Assignment,
): Promise<{ flaws: Flaw[]; repinned?: Assignment }> {
  const skill = skillOf(resource)
  const pin = salvagePin(resource)
  const current = catalog.get(skill)
  if (!pin || (pinned && current && sameSummary(pinned, current))) return { flaws: [] }
  const id =
    pin.revision ??
    (await readHistory(context, skill)).find(({ archiveDigest }) => archiveDigest === pin.archiveDigest)?.revision
  const { revision } = id ? await examineRevision(context, skill, id, pinned) : {}
  const summary = revision ?? pinned
  if (!summary) return { flaws: [] }
  const whose = `${skill} ${shortRevision(summary.revision)}, to which ${agent.id} is pinned,`
  const unpin = { command: ['assign', agent.id, skill, '--no-pin'], to: 'follow the latest revision' }
  const flaws = summary.revision === current?.revision ? [] : await examineArchive(context, summary, whose, unpin)
  if (pinned && sameSummary(pinned, summary)) return { flaws }
  return { flaws, repinned: { skill, enabled: pin.enabled, priority: pin.priority, pinned: summaryOf(summary) } }
}

/** Checks an agent's record, policy, assignments and pins. */
export async function examineAgent(
  context: StoreContext,
  agent: AgentRecord,
  catalog: Catalog,
): Promise<{ flaws: Flaw[]; suspects: Flaw[] }> {
  const url = context.layout.assignments(agent.home)
  const [recordFlaws, index] = await Promise.all([
    examineRecord(context, agent),
    inspect(context, url, parseAssignments, { ledger: ASSIGNMENTS }),
  ])
  const resources = assignmentResources(index.graph, url)
  const pins = await Promise.all(
    index.value.assignments.flatMap((assignment, at) =>
      resources[at] ? examinePin(context, agent, catalog, resources[at], assignment) : [],
    ),
  )
  const repinned = pins.flatMap((pin) => pin.repinned ?? [])
  const improve = (graph: Graph): Change => {
    const draft = new AssignmentsDraft(graph, context.layout, agent)
    // What was cut off may have been the policy, or an assignment that disabled a skill which the agent would discover.
    const hasPolicy = graph.resource(policyIri(url)).quads.length > 0
    const restriction = index.cutOff
      ? [draft.setPolicy({ autoDiscover: false, deny: hasPolicy ? undefined : ['*'] })]
      : []
    return combine([...restriction, ...repinned.map((assignment) => draft.set(assignment))])
  }
  const check = `, and then check the policy and assignments of ${agent.id}`
  const indexFlaws = flawsOf(index, 'restore pins, and write the safest values in place of the rest', improve).map(
    (flaw) => ({ ...flaw, remedy: flaw.remedy + check }),
  )
  if (indexFlaws.length === 0 && repinned.length > 0) {
    const problem = `The pins of ${agent.id} differ from their revisions (${repinned.map(({ skill }) => skill).join(', ')}).`
    indexFlaws.push({ problem, remedy: 'write them again', repair: () => index.mend(improve) })
  }
  return {
    flaws: [...recordFlaws, ...indexFlaws, ...pins.flatMap((pin) => pin.flaws)],
    suspects: falseAssignments(context, agent, resources),
  }
}
