import { randomInt } from 'node:crypto'
import { SkillpodError } from '../../base/errors.js'
import { type Document, ensureContainer, type Member } from '../../solid/documents.js'
import { predicatesOf, writeChanges, writeRecord } from '../../solid/rdf/record.js'
import { type Change, insertion, iri, isEmpty, type Properties, setProperties, typed } from '../../solid/rdf/triples.js'
import { dct, foaf, rdf, udfs, xsd } from '../../solid/rdf/vocab.js'
import type { StoreContext } from '../context.js'
import { salvageDocument } from '../damage.js'
import {
  type AgentLocation,
  DELETED_AT,
  locationsOf,
  PROFILE,
  parseAgent,
  updateAgentDocument,
} from '../linx/agents.js'
import { readBindings, removeBinding } from '../linx/bindings.js'
import { ensureContact, updateContact } from '../linx/contact.js'
import { TIMES, withTimes } from '../linx/times.js'
import { type AssignmentsDraft, updateAssignments } from './assignments.js'
import {
  findAgent,
  isUsableId,
  keepAsGone,
  listAgentFolders,
  noSuchAgent,
  readRecordAt,
  requireAgent,
} from './locate.js'
import { completeAgent } from './read.js'
import type { Agent, AgentInput, AgentRecord } from './types.js'

const OWN_PREDICATES = [rdf('type'), ...predicatesOf(TIMES), ...predicatesOf(PROFILE)]

async function usesNewerLayout(context: StoreContext, folders: Member[]): Promise<boolean> {
  const homes = folders
    .filter(({ isContainer, url }) => isContainer && url.startsWith(context.layout.linxAgents))
    .map(({ name }) => locationsOf(context.layout, name).newer)
  return (await Promise.all(homes.map((location) => readRecordAt(context, location)))).some(Boolean)
}

function writeProfile({ pod }: StoreContext, agent: AgentLocation, properties: Properties): Promise<boolean> {
  const plan = ({ graph }: Document): Change => {
    const resource = graph.resource(agent.url)
    return withTimes(resource, setProperties(resource, properties))
  }
  // In the older layout every change replaces the time of the last, which makes it a compare-and-set already.
  return updateAgentDocument(pod, agent, plan, { exclusive: agent.layout === 'newer' })
}

function agentExists(id: string): SkillpodError {
  return new SkillpodError('conflict', `The agent ${id} exists already.`, {
    subject: id,
    next: { command: ['agent', 'update', id], to: 'change it' },
  })
}

/** A Pod on a macOS or Windows disk would keep `Dev` and `dev` in one folder. */
export async function assertNoTwin(context: StoreContext, id: string, folders?: Member[]): Promise<void> {
  const fold = (text: string): string => text.normalize().toLowerCase()
  const ids = (folders ?? (await listAgentFolders(context))).map(({ name }) => name.replace(/\.ttl$/, ''))
  const twin = ids.find((other) => other !== id && fold(other) === fold(id))
  if (twin && (await findAgent(context, twin))) {
    const problem = `There is an agent ${twin} already, and ${id} is too like it. Use that one, or choose another id.`
    throw new SkillpodError('conflict', problem, { subject: twin })
  }
}

/** The compare-and-set that decides which of several creations succeeds. */
async function createRecord({ pod }: StoreContext, location: AgentLocation, input: AgentInput): Promise<void> {
  // If the answer is lost and the request repeated, these random digits tell our own record from a rival's.
  const created = new Date().toISOString().replace('Z', `${randomInt(100_000, 1_000_000)}Z`)
  const properties = {
    [rdf('type')]: iri(foaf('Agent')),
    ...writeRecord(PROFILE, undefined),
    ...writeChanges(PROFILE, input),
    ...(location.layout === 'newer' && {
      [udfs('root')]: iri(location.home),
      [udfs('enabled')]: input.enabled ?? true,
    }),
    [dct('created')]: typed(created, xsd('dateTime')),
    [DELETED_AT]: undefined,
  }
  const plan = ({ graph, url }: Document): Change => {
    const resource = graph.resource(location.url)
    if (resource.text(dct('created')) === created) return insertion([])
    if (parseAgent(graph, url, location)?.deleted === false) throw agentExists(location.id)
    return withTimes(resource, setProperties(resource, properties))
  }
  if (location.layout === 'newer') await ensureContainer(pod, location.home)
  await updateAgentDocument(pod, location, plan, { exclusive: true })
}

/**
 * The policy is written before the record, so that an agent never exists without one. Until the record decides who
 * has won, rivals only narrow each other's policy. The winner then writes its own, which shuts the others out.
 */
export async function createAgent(context: StoreContext, id: string, input: AgentInput): Promise<Agent> {
  const { usual, newer } = locationsOf(context.layout, id)
  const folders = await listAgentFolders(context)
  await assertNoTwin(context, id, folders)
  const location = (await usesNewerLayout(context, folders)) ? newer : usual
  const name = input.name ?? id
  const narrowed = await updateAssignments(context, location, async (index) => {
    if (await findAgent(context, id)) throw agentExists(id)
    return [...index.skills().map((skill) => index.drop(skill)), index.narrowPolicy(input, true)]
  })
  if (folders.some((folder) => folder.name === id)) await unbindDeleted(context, location)
  const hasOurContact = await ensureContact(context, location, name)
  await createRecord(context, location, { ...input, name })
  const setPolicy = (index: AssignmentsDraft): Change[] => {
    const change = index.setPolicy(input, true)
    return [isEmpty(change) ? index.touch() : change]
  }
  const { index } = await updateAssignments(context, location, setPolicy, narrowed.document)
  if (!hasOurContact) await updateContact(context, location, { name })
  return completeAgent(context, await requireAgent(context, id), index)
}

/**
 * The profile and the policy are two documents, and no request changes both. So the policy is first narrowed to what
 * the old and the new one both grant: neither profile is ever paired with more than its own policy gives.
 */
export async function updateAgent(context: StoreContext, id: string, given: AgentInput): Promise<void> {
  const input = given.name === null ? { ...given, name: id } : given
  const agent = await requireAgent(context, id)
  const named = Object.entries(input).flatMap(([key, value]) => (value === undefined ? [] : key))
  const [changesProfile, changesPolicy] = [named.some((key) => key in PROFILE), named.some((key) => !(key in PROFILE))]
  if (changesProfile && changesPolicy) await updateAssignments(context, agent, (index) => [index.narrowPolicy(input)])
  if (changesProfile) await writeProfile(context, agent, writeChanges(PROFILE, input))
  if (changesPolicy) await updateAssignments(context, agent, (index) => [index.setPolicy(input)])
  if (input.name) await updateContact(context, agent, { name: input.name })
}

/** Takes away the bindings of a record that is marked deleted, which a later agent of that id would inherit. */
async function unbindDeleted(context: StoreContext, location: AgentLocation): Promise<AgentRecord | undefined> {
  const record = await readRecordAt(context, location)
  if (!record?.deleted) return undefined
  for (const binding of await readBindings(context, record)) await removeBinding(context, record, binding)
  return record
}

/** Deletes what an agent that has gone leaves at a location. Containers go only if they are empty. */
async function clearLocation(context: StoreContext, location: AgentLocation): Promise<void> {
  const { pod, layout } = context
  const keepsRecord = await unbindDeleted(context, location)
  const isUsual = location.document === locationsOf(layout, location.id).usual.document
  if (!keepsRecord && !isUsual) return
  await pod.delete(layout.assignments(location.home))
  await pod.delete(`${location.home}skills/`)
  if (!keepsRecord) await pod.delete(location.home)
}

/** A record that other apps have written to is marked deleted, as LinX does it, and keeps their triples. */
export async function removeAgent(context: StoreContext, id: string): Promise<void> {
  const { pod, layout } = context
  if (!isUsableId(id)) throw noSuchAgent(id)
  const { usual, others } = locationsOf(layout, id)
  const agent = await findAgent(context, id)
  if (!agent) {
    // An earlier removal may have been interrupted.
    for (const location of [usual, ...others]) await clearLocation(context, location)
    throw noSuchAgent(id)
  }
  const isOursAlone =
    agent.document === usual.document &&
    (await salvageDocument(pod, agent.document)).graph.quads.every(
      ({ subject, predicate }) => subject.value === agent.url && OWN_PREDICATES.includes(predicate.value),
    )
  await updateContact(context, agent, { deletedAt: new Date().toISOString() })
  if (isOursAlone) await pod.delete(agent.document)
  else await writeProfile(context, agent, { [DELETED_AT]: new Date(), ...writeChanges(PROFILE, { enabled: false }) })
  await clearLocation(context, agent)
  await keepAsGone(context, id)
}
