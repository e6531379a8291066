import { normalizeName } from '../../skill/name.js'
import type { Document } from '../../solid/documents.js'
import * as as from '../../solid/rdf/datatypes.js'
import * as field from '../../solid/rdf/field.js'
import { type Graph, Resource } from '../../solid/rdf/graph.js'
import { type Damage, expectType, readRecord, type Shape, writeChanges, writeRecord } from '../../solid/rdf/record.js'
import { type Change, deletion, iri, setProperties, triples } from '../../solid/rdf/triples.js'
import { rdf, udfs } from '../../solid/rdf/vocab.js'
import type { StoreContext } from '../context.js'
import { checkedReader, reported } from '../damage.js'
import { type Layout, revisionIn } from '../layout.js'
import { disabledMark, entriesOf, expectEntry, fragmentOf, type Ledger, parseLedger, updateLedger } from '../ledger.js'
import type { AgentLocation } from '../linx/agents.js'
import { hasSummary, REVISION_LINK, readSummary, summaryProperties } from '../skills/summary.js'
import { NO_SKILL, narrowerOf } from './narrow.js'
import type { AgentInput, AgentPolicy, Assignment } from './types.js'

const ASSIGNMENT = udfs('SkillAssignment')
const POLICY_TYPE = udfs('SkillPolicy')
export const ASSIGNMENTS: Ledger = { type: udfs('SkillAssignmentIndex'), entryTypes: [ASSIGNMENT, POLICY_TYPE] }

export const POLICY: Shape<AgentPolicy> = {
  capabilities: field.set(udfs('grantsCapability'), as.word),
  autoDiscover: field.withDefault(udfs('autoDiscover'), as.boolean, false),
  allow: field.ifMalformed([NO_SKILL], field.set(udfs('allowsSkill'), as.word)),
  deny: field.ifMalformed(['*'], field.set(udfs('deniesSkill'), as.word)),
  maxConcurrent: field.ifMalformed(
    1,
    field.withDefault(
      udfs('maxConcurrentExecutions'),
      as.numberWhere((value) => Number.isSafeInteger(value) && value > 0),
      3,
    ),
  ),
  timeoutSeconds: field.withDefault(udfs('executionTimeout'), as.positive, 30),
  write: field.withDefault(udfs('writePolicy'), as.oneOf('none', 'pod', 'workspace', 'both'), 'none'),
  shell: field.withDefault(udfs('allowsShell'), as.boolean, false),
}

export const TERMS: Shape<{ enabled: boolean; priority: number; pin?: string }> = {
  enabled: field.ifMalformed(false, field.required(udfs('enabled'), as.boolean, false)),
  priority: field.withDefault(udfs('priority'), as.number, 0),
  pin: field.optional(udfs('pinnedRevision'), REVISION_LINK),
}

/** What an agent's skills/index.ttl holds. */
export interface AssignmentIndex {
  policy: AgentPolicy
  assignments: Assignment[]
}

const PREFIX = 'skill-'

export const policyIri = (index: string): string => `${index}#policy`
export const assignmentIri = (index: string, skill: string): string => `${index}#${PREFIX}${encodeURIComponent(skill)}`

export function skillOf(assignment: Resource): string {
  const fragment = fragmentOf(assignment.iri)
  return normalizeName(
    fragment.startsWith(PREFIX) ? fragment.slice(PREFIX.length) : (assignment.text(udfs('name')) ?? ''),
  )
}

/** An assignment whose pin is damaged is disabled, since it would otherwise follow the latest revision. */
function readAssignment(resource: Resource, damage: Damage[] = []): Assignment {
  const skill = skillOf(resource)
  expectEntry(resource, ASSIGNMENT, skill, damage)
  const { enabled, priority, pin } = readRecord(TERMS, resource, damage)
  if (!pin && !hasSummary(resource)) return { skill, enabled, priority, pinned: undefined }
  const before = damage.length
  const summary = readSummary(resource, revisionIn(pin) ?? '', damage)
  if (pin && damage.length === before)
    return { skill, enabled, priority, pinned: { ...summary, meta: { ...summary.meta, name: skill } } }
  const unpinned = { ...summaryProperties(undefined), ...writeRecord(TERMS, { enabled: false, priority }) }
  const cause = pin ? {} : { [udfs('pinnedRevision')]: undefined }
  damage.push({ subject: resource.iri, properties: cause, consequences: { ...unpinned, [udfs('name')]: skill } })
  return { skill, enabled: false, priority, pinned: undefined }
}

/** What is left of a pin that may be damaged. Undefined if the assignment has none. */
export function salvagePin(
  resource: Resource,
): { enabled: boolean; priority: number; revision?: string; archiveDigest: string } | undefined {
  const { enabled, priority, pin } = readRecord(TERMS, resource)
  if (!pin && !hasSummary(resource)) return undefined
  return { enabled, priority, revision: revisionIn(pin), archiveDigest: readSummary(resource, '', []).archiveDigest }
}

export function assignmentResources(graph: Graph, url: string): Resource[] {
  return entriesOf(ASSIGNMENTS, graph, url).filter((resource) => resource.iri !== policyIri(url) && skillOf(resource))
}

export function parseAssignments(graph: Graph, url: string, damage?: Damage[]): AssignmentIndex {
  const policy = graph.resource(policyIri(url))
  if (policy.quads.length > 0) expectType(policy, [POLICY_TYPE], damage)
  return {
    policy: readRecord(POLICY, policy, damage),
    assignments: assignmentResources(graph, url).map((resource) => readAssignment(resource, damage)),
  }
}

const indexReader = checkedReader('assignments-2', (bytes, url, damage) =>
  parseAssignments(parseLedger(ASSIGNMENTS, bytes, url, damage), url, damage),
)

export async function readAssignments(context: StoreContext, home: string): Promise<AssignmentIndex> {
  return reported(context, await context.cache.read(context.layout.assignments(home), indexReader))
}

/** An agent's index as a writer sees it. */
export class AssignmentsDraft {
  readonly #graph: Graph
  readonly #layout: Layout
  readonly #agent: AgentLocation
  readonly #url: string

  constructor(graph: Graph, layout: Layout, agent: AgentLocation) {
    this.#graph = graph
    this.#layout = layout
    this.#agent = agent
    this.#url = layout.assignments(agent.home)
  }

  skills(): string[] {
    return assignmentResources(this.#graph, this.#url).map(skillOf)
  }

  get(skill: string): Assignment | undefined {
    const resource = this.#resource(skill)
    return resource.has(rdf('type'), udfs('name')) ? readAssignment(resource) : undefined
  }

  set({ skill, enabled, priority, pinned }: Assignment): Change {
    const resource = this.#resource(skill)
    const pin = pinned && this.#layout.revision(skill, pinned.revision)
    return setProperties(resource, {
      [rdf('type')]: iri(ASSIGNMENT),
      ...summaryProperties(pinned),
      [udfs('name')]: skill,
      [udfs('agent')]: iri(this.#agent.url),
      [udfs('skillPackage')]: iri(this.#layout.skill(skill)),
      ...writeRecord(TERMS, { enabled, priority, pin }),
      ...disabledMark(resource, enabled),
    })
  }

  drop(skill: string): Change {
    return deletion(this.#resource(skill).quads)
  }

  /** With `reset`, the fields that the input does not name go back to their defaults. */
  setPolicy(input: AgentInput, reset = false): Change {
    return setProperties(this.#policy, {
      [rdf('type')]: iri(POLICY_TYPE),
      [udfs('agent')]: iri(this.#agent.url),
      ...(reset && writeRecord(POLICY, undefined)),
      ...writeChanges(POLICY, input),
    })
  }

  /** Takes away what `setPolicy` would, and grants nothing that the present policy withholds. */
  narrowPolicy(input: AgentInput, reset = false): Change {
    const { iri, quads } = this.#policy
    if (reset && quads.length === 0) return this.setPolicy(input)
    const present = readRecord(POLICY, this.#policy)
    const wanted = triples(iri, { ...(!reset && writeChanges(POLICY, present)), ...writeChanges(POLICY, input) })
    return this.setPolicy(narrowerOf(present, readRecord(POLICY, new Resource(iri, wanted))))
  }

  /** Rewrites a triple as it is. That counts as a write, so a rival that has read the index must read it again. */
  touch(): Change {
    const type = this.#policy.with(rdf('type'))
    return { delete: type, insert: type }
  }

  get #policy(): Resource {
    return this.#graph.resource(policyIri(this.#url))
  }

  #resource(skill: string): Resource {
    return this.#graph.resource(assignmentIri(this.#url, skill))
  }
}

/** An agent's index as an update has left it. */
export interface UpdatedIndex {
  index: AssignmentIndex
  /** For the next update to start from. */
  document: Document
}

export async function updateAssignments(
  { pod, layout, cache }: StoreContext,
  agent: AgentLocation,
  plan: (index: AssignmentsDraft) => Change[] | Promise<Change[]>,
  from?: Document,
): Promise<UpdatedIndex> {
  const planOn = (graph: Graph) => plan(new AssignmentsDraft(graph, layout, agent))
  const document = await updateLedger(pod, layout.assignments(agent.home), ASSIGNMENTS, planOn, from)
  return { document, index: (await cache.keep(document, indexReader)).value }
}
