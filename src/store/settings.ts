import { isRecord } from '../base/text.js'
import * as as from '../solid/rdf/datatypes.js'
import * as field from '../solid/rdf/field.js'
import { type Graph, Resource } from '../solid/rdf/graph.js'
import { type Damage, readRecord, type Shape, writeRecord } from '../solid/rdf/record.js'
import { type Change, deletion, iri, setProperties } from '../solid/rdf/triples.js'
import { rdf, udfs } from '../solid/rdf/vocab.js'
import type { StoreContext } from './context.js'
import { checkedReader, reported } from './damage.js'
import { disabledMark, entriesOf, expectEntry, fragmentOf, type Ledger, parseLedger, updateLedger } from './ledger.js'

/** What the user has set for one skill, for every agent and machine. It holds no secret. */
export interface SkillSettings {
  enabled: boolean
  /** Variables for the skill's executions. */
  env: Record<string, string>
  /** Values by dotted path, for config gates. */
  config: Record<string, unknown>
  /** The IRI of the credential that holds its API key. */
  credential?: string
  /** The variables whose values are its named secrets, each a credential of its own. */
  secrets: string[]
  /** Whether its executions may use the network. */
  network: boolean
  /** Host variables that its executions may be given. */
  hostEnv: string[]
}

const TYPE = udfs('SkillSettings')
export const SETTINGS: Ledger = { type: udfs('SkillSettingsIndex'), entryTypes: [TYPE] }

const isVariables = (value: unknown): boolean =>
  isRecord(value) && Object.values(value).every((each) => typeof each === 'string')

const SHAPE: Shape<SkillSettings> = {
  enabled: field.ifMalformed(false, field.withDefault(udfs('enabled'), as.boolean, true)),
  env: field.unless({}, udfs('variables'), as.json(isVariables)),
  config: field.unless({}, udfs('configValues'), as.json(isRecord)),
  credential: field.optional(udfs('credential'), as.link),
  secrets: field.set(udfs('secretVariable'), as.matching(/^[A-Za-z_]\w*$/)),
  network: field.unless(false, udfs('allowsNetwork'), as.boolean),
  hostEnv: field.set(udfs('allowsHostVariable'), as.word),
}

export const DEFAULT_SETTINGS: SkillSettings = readRecord(SHAPE, new Resource(''))

export function parseSettings(graph: Graph, url: string, damage?: Damage[]): [string, SkillSettings][] {
  return entriesOf(SETTINGS, graph, url).map((resource) => {
    const name = fragmentOf(resource.iri)
    expectEntry(resource, TYPE, name, damage)
    return [name, readRecord(SHAPE, resource, damage)]
  })
}

const settingsReader = checkedReader('settings-2', (bytes, url, damage) =>
  parseSettings(parseLedger(SETTINGS, bytes, url, damage), url, damage),
)

/** By skill name. A skill that is absent has `DEFAULT_SETTINGS`. */
export async function readSettings(context: StoreContext): Promise<Map<string, SkillSettings>> {
  return new Map(reported(context, await context.cache.read(context.layout.settings, settingsReader)))
}

async function updateEach(
  { pod, layout, cache }: StoreContext,
  names: string[],
  plan: (resource: Resource, name: string) => Change,
): Promise<void> {
  const result = await updateLedger(pod, layout.settings, SETTINGS, (graph) =>
    [...new Set(names)].map((name) => plan(graph.resource(`${layout.settings}#${encodeURIComponent(name)}`), name)),
  )
  await cache.keep(result, settingsReader)
}

/** Changes the settings of skills. `change` runs again after a lost race. */
export function updateSettings(
  context: StoreContext,
  names: string[],
  change: (settings: SkillSettings, name: string) => SkillSettings,
): Promise<void> {
  return updateEach(context, names, (resource, name) => {
    const settings = change(readRecord(SHAPE, resource), name)
    return setProperties(resource, {
      [rdf('type')]: iri(TYPE),
      [udfs('name')]: name,
      [udfs('skillPackage')]: iri(context.layout.skill(name)),
      ...writeRecord(SHAPE, settings),
      ...disabledMark(resource, settings.enabled),
    })
  })
}

/** Returns the names of those that had a key or a secret. */
export async function dropSettings(context: StoreContext, names: string[]): Promise<string[]> {
  const keyed = new Set<string>()
  await updateEach(context, names, (resource, name) => {
    const { credential, secrets } = readRecord(SHAPE, resource)
    if (credential || secrets.length > 0) keyed.add(name)
    return deletion(resource.quads)
  })
  return [...keyed]
}
