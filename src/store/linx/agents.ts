import type { PodClient } from '../../solid/client.js'
import {
  type Document,
  decodeSegment,
  type UpdateOptions,
  updateDescription,
  updateDocument,
} from '../../solid/documents.js'
import * as as from '../../solid/rdf/datatypes.js'
import * as field from '../../solid/rdf/field.js'
import { type Graph, type Resource, UNPARSED } from '../../solid/rdf/graph.js'
import { type Damage, expectType, readRecord, type Shape } from '../../solid/rdf/record.js'
import { referenceId } from '../../solid/rdf/reference.js'
import type { Change } from '../../solid/rdf/triples.js'
import { dct, foaf, udfs } from '../../solid/rdf/vocab.js'
import type { AgentProfile, AgentRecord } from '../agents/types.js'
import type { Layout } from '../layout.js'
import { TIMES } from './times.js'

/** Where an agent's record is. In the newer layout that is the description of its home, whose address the server chooses. */
export type AgentLocation = Pick<AgentRecord, 'id' | 'url' | 'document' | 'home' | 'layout'>

const AGENT_TYPES: [string, ...string[]] = [foaf('Agent'), udfs('AgentConfig'), udfs('Agent')]

/** Provider and model are ids, which some writers give as links. */
const id: as.Datatype<string> = {
  ...as.text,
  parse: (term) => (term.termType === 'NamedNode' ? decodeSegment(referenceId(term.value)) : as.text.parse(term)),
}

export const PROFILE: Shape<AgentProfile> = {
  name: field.withDefault(foaf('name'), as.prose, ''),
  description: field.optional(dct('description'), as.prose),
  instructions: field.optional(udfs('systemMessage'), as.prose),
  provider: field.optional(udfs('provider'), id),
  model: field.optional(udfs('model'), id),
  temperature: field.optional(udfs('temperature'), as.number),
  tools: field.set(udfs('tools'), as.textOrLink),
  enabled: field.ifMalformed(false, field.withDefault(udfs('enabled'), as.boolean, true)),
}

/** Fields that only some of LinX's writers have. */
const VARIANTS: Shape<{ title?: string; fallbackInstructions?: string }> = {
  title: field.optional(dct('title'), as.prose),
  fallbackInstructions: field.optional(udfs('systemPrompt'), as.prose),
}

export const SKILL_LINKS: Shape<{ bindings: string[]; folders: string[] }> = {
  bindings: field.set(udfs('hasSkill'), as.link),
  folders: field.set(udfs('skill'), as.link),
}

/** Any value marks a record as deleted, a malformed one too. */
export const DELETED_AT = udfs('deletedAt')

/** The places where LinX's generations keep an agent. `usual` is where skillpod looks and writes first. */
export function locationsOf(
  layout: Layout,
  id: string,
): { usual: AgentLocation; newer: AgentLocation; others: AgentLocation[] } {
  const base = layout.agents + encodeURIComponent(id)
  const older = (document: string): AgentLocation => ({
    id,
    url: document,
    document,
    home: `${base}/`,
    layout: 'older',
  })
  const home = `${layout.linxAgents}${encodeURIComponent(id)}/`
  const newer: AgentLocation = { id, url: home, document: home, home, layout: 'newer' }
  return {
    usual: older(`${base}/profile.ttl`),
    newer,
    others: [newer, older(`${base}.ttl`), older(`${base}/index.ttl`)],
  }
}

/** The agent that the document at `document` describes, a deleted one included. */
export function parseAgent(
  graph: Graph,
  document: string,
  location: AgentLocation,
  damage?: Damage[],
): AgentRecord | undefined {
  const isAgent = (resource: Resource): boolean =>
    resource.isA(...AGENT_TYPES) || (resource.iri === location.url && resource.has(foaf('name'), UNPARSED))
  const described = graph
    .resources()
    .filter(
      (resource) => (resource.iri === location.url || resource.iri.startsWith(`${document}#`)) && isAgent(resource),
    )
  const main = described.find(({ iri }) => iri === location.url) ?? described[0]
  if (!main) return undefined
  const read = (resource: Resource, found?: Damage[]) => ({
    ...readRecord(PROFILE, resource, found),
    ...readRecord(VARIANTS, resource, found),
    ...readRecord(TIMES, resource, found),
  })
  for (const resource of described) read(resource, damage)
  expectType(main, AGENT_TYPES, damage)
  // LinX and Xpod may each describe the agent, under subjects of their own. The main one's values win.
  const merged = main.followedBy(described.filter((other) => other !== main))
  const { title, ...fields } = read(merged)
  return {
    ...location,
    document,
    url: main.iri,
    ...fields,
    name: fields.name || (title ?? location.id),
    deleted: merged.has(DELETED_AT),
    skillLinks: described.flatMap((resource) => Object.values(readRecord(SKILL_LINKS, resource, damage)).flat()),
  }
}

/** Changes the document that holds an agent's record. */
export function updateAgentDocument(
  pod: PodClient,
  agent: AgentLocation,
  plan: (document: Document) => Change,
  options?: UpdateOptions,
): Promise<boolean> {
  return agent.layout === 'newer'
    ? updateDescription(pod, agent.home, plan, options)
    : updateDocument(pod, agent.document, plan, options)
}
