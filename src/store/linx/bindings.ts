import { normalizeName } from '../../skill/name.js'
import { SKILL_FILE } from '../../skill/types.js'
import type { Reader } from '../../solid/cache-files.js'
import {
  type Document,
  decodeSegment,
  ensureContainer,
  parseMembers,
  updateDescription,
} from '../../solid/documents.js'
import * as as from '../../solid/rdf/datatypes.js'
import * as field from '../../solid/rdf/field.js'
import type { Quad, Resource } from '../../solid/rdf/graph.js'
import { changeRecord, type Damage, predicatesOf, type RecordOf, readRecord } from '../../solid/rdf/record.js'
import { type Change, deletion, dropTypes, insertion, iri, triples } from '../../solid/rdf/triples.js'
import { udfs } from '../../solid/rdf/vocab.js'
import type { AgentRecord } from '../agents/types.js'
import type { StoreContext } from '../context.js'
import { checkedReader, reported, salvageBytes } from '../damage.js'
import { SKILL_LINKS, updateAgentDocument } from './agents.js'
import { withTimes } from './times.js'

/** LinX's way to give a skill to an agent: a `udfs:Skill` container, or a bare `udfs:skill` link. */
export interface Binding {
  skill: string
  enabled: boolean
  /** The `udfs:Skill`. Absent for a bare link. */
  container?: string
  /** The agent's links to it. */
  links: string[]
  /** Its SKILL.md. Absent if it points into our own catalog. */
  plainUrl?: string
}

const TYPE = udfs('Skill')

const BINDING = {
  agent: field.optional(udfs('agent'), { ...as.textOrLink, write: iri }),
  name: field.optional(udfs('name'), as.prose),
  root: field.optional(udfs('root'), as.link),
  source: field.optional(udfs('source'), as.textOrLink),
  loadPolicy: field.optional(udfs('loadPolicy'), as.text),
  enabled: field.ifMalformed(false, field.withDefault(udfs('enabled'), as.boolean, true)),
}

/** One whose name or root is damaged might stand for another skill, so it is disabled. */
export function readBinding(resource: Resource, damage: Damage[]): RecordOf<typeof BINDING> & { isTyped: boolean } {
  const before = damage.length
  const fields = readRecord(BINDING, resource, damage)
  const isLost = damage.slice(before).some(({ properties }) => udfs('name') in properties || udfs('root') in properties)
  if (isLost) damage.push({ subject: resource.iri, properties: {}, consequences: { [udfs('enabled')]: false } })
  return { ...fields, enabled: fields.enabled && !isLost, isTyped: resource.isA(TYPE) }
}

const bindingReader = (container: string) =>
  checkedReader('binding-2', (bytes, url, damage) => readBinding(salvageBytes(bytes, url).resource(container), damage))

const foldersReader: Reader<string[]> = {
  id: 'folders-1',
  parse: (bytes, url) =>
    parseMembers(salvageBytes(bytes, url), url).flatMap((member) => (member.isContainer ? member.url : [])),
}

const asFolder = (url: string): string => (url.endsWith('/') ? url : `${url}/`)
const isMarkdown = (url: string): boolean => /\.md$/i.test(url)

function nameIn(url: string): string {
  const path = url.replace(/\/SKILL\.md$|\.md$|\/$/i, '')
  return normalizeName(decodeSegment(path.slice(path.lastIndexOf('/') + 1)))
}

/** The skills that LinX bound to an agent. Where two have one name, the first counts, as in LinX. */
export async function readBindings(context: StoreContext, agent: AgentRecord): Promise<Binding[]> {
  const { cache, layout } = context
  const linked = (target: string): string[] =>
    agent.skillLinks.filter((link) => link === target || asFolder(link) === target)
  const listed = agent.layout === 'newer' ? await cache.read(`${agent.home}skills/`, foldersReader) : []
  const targets = new Set([...listed, ...agent.skillLinks.map((link) => (isMarkdown(link) ? link : asFolder(link)))])
  const read = async (target: string): Promise<Binding[]> => {
    const isDescribed = !isMarkdown(target) && target.startsWith(layout.root)
    const binding = isDescribed
      ? reported(context, await cache.readDescription(target, bindingReader(target)))
      : undefined
    const links = linked(target)
    if (!binding?.isTyped && links.length === 0) return []
    const skill = normalizeName(binding?.name ?? '') || nameIn(target)
    const root = asFolder(binding?.root ?? target)
    const plainUrl = isMarkdown(target) ? target : root === layout.container(skill) ? undefined : root + SKILL_FILE
    const container = binding?.isTyped || binding?.name ? target : undefined
    return [{ skill, enabled: binding?.enabled ?? true, container, links, plainUrl }]
  }
  const bindings = (await Promise.all([...targets].map(read))).flat()
  return bindings.filter(({ skill }, index) => skill && bindings.findIndex((other) => other.skill === skill) === index)
}

/** Keeps a binding current. With `toCatalog` its root becomes the skill's container; otherwise its root stays. */
export async function writeBinding(
  { pod, layout }: StoreContext,
  agent: AgentRecord,
  { skill, enabled, container: known }: Pick<Binding, 'skill' | 'enabled' | 'container'>,
  toCatalog: boolean,
): Promise<void> {
  const container = known ?? `${agent.home}skills/${encodeURIComponent(skill)}/`
  if (!known) await ensureContainer(pod, container)
  const plan = ({ graph }: Document): Change => {
    const self = graph.resource(container)
    const changes = {
      ...(!self.isA(TYPE) && { agent: agent.home, name: skill, loadPolicy: 'file-backed' }),
      ...(toCatalog && { root: layout.container(skill), source: 'pod' }),
      enabled,
    }
    return withTimes(self, changeRecord(BINDING, self, changes, TYPE))
  }
  await updateDescription(pod, container, plan, { exclusive: true })
  if (!toCatalog) return
  await updateAgentDocument(pod, agent, ({ graph }) => {
    const isLinked = graph.resource(agent.url).texts(udfs('hasSkill')).includes(container)
    return insertion(isLinked ? [] : triples(agent.url, { [udfs('hasSkill')]: iri(container) }))
  })
}

/** Takes a binding away. Files in its container stay. */
export async function removeBinding(
  { pod }: StoreContext,
  agent: AgentRecord,
  { container, links }: Binding,
): Promise<void> {
  const isLink = ({ predicate, object }: Quad): boolean =>
    predicatesOf(SKILL_LINKS).includes(predicate.value) && links.includes(object.value)
  await updateAgentDocument(pod, agent, ({ graph }) => deletion(graph.quads.filter(isLink)))
  if (!container || (await pod.delete(container))) return
  await updateDescription(pod, container, ({ graph }) => dropTypes(graph.resource(container), [TYPE]))
}
