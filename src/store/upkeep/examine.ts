import pLimit from 'p-limit'
import { explain } from '../../base/diagnostics.js'
import { codeOf, diagnosticOf, messageOf } from '../../base/errors.js'
import { normalizeName } from '../../skill/name.js'
import { listContainer } from '../../solid/documents.js'
import type { Graph } from '../../solid/rdf/graph.js'
import { type Change, combine, deletion } from '../../solid/rdf/triples.js'
import { listAgents } from '../agents/locate.js'
import { type StoreContext, warningTo } from '../context.js'
import { keyRefused } from '../credentials/keys.js'
import { providerDocumentUrls, providersAmong } from '../credentials/provider-records.js'
import { credentialsUrl } from '../credentials/records.js'
import { skillKeyId, storeAgain } from '../credentials/skill-keys.js'
import { entriesOf, fragmentOf } from '../ledger.js'
import { credentialId, credentialsIn } from '../linx/credentials.js'
import { parseProviderDocument } from '../linx/models.js'
import type { Provider } from '../linx/providers.js'
import { recentRecordUrls } from '../records/read.js'
import { parseRunRecords } from '../records/shapes.js'
import { parseSettings, SETTINGS } from '../settings.js'
import { folderNames, repairCollections } from '../sharing/follow.js'
import { Catalog } from '../skills/catalog.js'
import { CATALOG, CatalogDraft, salvageEntry, updateCatalog } from '../skills/catalog-entry.js'
import { removeSkills } from '../skills/remove.js'
import { settle } from '../skills/settle.js'
import { vaultIn } from '../vault/record.js'
import { Vault } from '../vault/vault.js'
import { examineAgent } from './examine-agent.js'
import { examineSkill, type SkillFlaw } from './examine-skill.js'
import { type Flaw, flawsOf, type Inspection, inspect } from './inspect.js'
import { falseSettings, lostBooleans } from './lost-booleans.js'

export interface StoreFinding {
  message: string
  remedy?: string
  repaired: boolean
}

export interface StoreReport {
  skills: number
  agents: number
  findings: StoreFinding[]
}

async function examineSkills(
  context: StoreContext,
  { graph, value: catalog }: Inspection<Catalog>,
): Promise<SkillFlaw[]> {
  const { pod, layout, machine } = context
  const { removing, unreadable } = catalog.header
  const members = await listContainer(pod, layout.skills)
  const folders = members.flatMap(({ isContainer, name }) => (isContainer && normalizeName(name) === name ? name : []))
  const names = [...new Set([...catalog.all().map(({ meta }) => meta.name), ...folders])].filter(
    (name) => !removing.includes(name),
  )
  const salvaged = new Map(unreadable.map((iri) => [fragmentOf(iri), salvageEntry(graph.resource(iri), [])]))
  let done = 0
  const examineOne = async (name: string): Promise<SkillFlaw[]> => {
    const flaws = await examineSkill(context, name, catalog.get(name), salvaged.get(name))
    machine.report.progress(`Checking skills: ${++done} of ${names.length}`)
    return flaws
  }
  return (await pLimit(machine.config.network.concurrency).map(names, examineOne)).flat()
}

/** A locked vault is no flaw. One that is missing or replaced is, and so is a sealed key that does not match its record. */
async function vaultFlaws(context: StoreContext, graph: Graph, providers: Provider[]): Promise<Flaw[]> {
  const vault = new Vault(context, graph)
  if (!(await vault.exists())) return []
  const opened = await vault.open(providers)
  const conflict = await vault.key().then((key) => vault.conflict(key), diagnosticOf)
  const refused = opened.filter(({ sealProblem }) => sealProblem).map(keyRefused)
  return [...(conflict ? [{ problem: conflict.problem, next: conflict.next }] : []), ...refused]
}

/** Skills' settings, and the credentials and providers that they and the agents use. */
async function examineSettings(context: StoreContext): Promise<{ flaws: Flaw[]; suspects: Flaw[] }> {
  const { pod, layout } = context
  const secret = { holdsSecrets: true }
  const [settings, credentials, providerUrls] = await Promise.all([
    inspect(context, layout.settings, parseSettings, { ledger: SETTINGS }),
    inspect(
      context,
      credentialsUrl(pod),
      (graph, url, damage) => [credentialsIn(graph, damage), vaultIn(graph, url, damage)] as const,
      secret,
    ),
    providerDocumentUrls(pod),
  ])
  const providers = await Promise.all(providerUrls.map((url) => inspect(context, url, parseProviderDocument, secret)))
  const ids = new Set(credentials.value[0].map(({ id }) => id))
  const lostKeys = settings.value.flatMap(([name, { credential, secrets }]) => [
    ...(credential && !ids.has(credentialId(credential))
      ? [{ problem: `The API key of ${name} is gone.`, next: storeAgain(name) }]
      : []),
    ...secrets
      .filter((variable) => !ids.has(skillKeyId(name, variable)))
      .map((variable) => ({ problem: `The secret ${variable} of ${name} is gone.`, next: storeAgain(name, variable) })),
  ])
  return {
    flaws: [
      ...flawsOf(settings).map((flaw) => ({ ...flaw, remedy: `${flaw.remedy}, and then check your skills' settings` })),
      ...[credentials, ...providers].flatMap((inspection) => flawsOf(inspection)),
      ...lostKeys,
      ...(await vaultFlaws(context, credentials.graph, providersAmong(pod, providers))),
    ],
    suspects: falseSettings(context, entriesOf(SETTINGS, settings.graph, settings.url)),
  }
}

async function examineRuns(context: StoreContext, thorough: boolean): Promise<Flaw[]> {
  const urls = await recentRecordUrls(context, thorough)
  const inspections = await Promise.all(
    urls.map((url) => inspect(context, url, (graph, _url, damage) => parseRunRecords(context.layout, graph, damage))),
  )
  return inspections.flatMap((inspection) => flawsOf(inspection, 'keep what can be read of it'))
}

function collectionFlaws(listed: string[], folders: string[]): Flaw[] {
  return [
    ...folders
      .filter((name) => !listed.includes(name))
      .map((name) => ({ problem: `The collection ${name} is missing from the catalog.`, remedy: 'list it again' })),
    ...listed
      .filter((name) => !folders.includes(name))
      .map((name) => ({ problem: `The collection ${name} has lost its folder.`, remedy: 'write it again, private' })),
  ]
}

/** Checks the whole store, every current or pinned archive against its digest included. With `repair`, mends what it can. */
export async function examineStore(outer: StoreContext, repair = false): Promise<StoreReport> {
  const { layout, machine } = outer
  // Damage becomes a finding here, so the readers need not warn of it as well.
  const context = warningTo(outer, (warning) => warning.code !== 'damaged' && machine.report.warn(warning))
  const [catalog, agents, settings, runFlaws, shared] = await Promise.all([
    inspect(context, layout.catalog, Catalog.from, { ledger: CATALOG }),
    listAgents(context),
    examineSettings(context),
    examineRuns(context, repair),
    folderNames(context),
  ])
  const skillFlaws = await examineSkills(context, catalog)
  const ofAgents = await Promise.all(agents.map((agent) => examineAgent(context, agent, catalog.value)))
  const { removing, unreadable } = catalog.value.header

  const restored = skillFlaws.flatMap(({ restore }) => restore ?? [])
  const relist = (draft: CatalogDraft): Change[] =>
    restored
      .filter(
        ({ meta, revision }) =>
          !draft.isBeingRemoved(meta.name) && (draft.get(meta.name)?.revision ?? revision) === revision,
      )
      .map((entry) => draft.set(entry))
  // With the rebuilt entries in the same write, so that no reader takes what is left for the whole catalog.
  const rebuild = (graph: Graph): Change => {
    const lost = unreadable.filter((iri) => !restored.some(({ meta }) => layout.skill(meta.name) === iri))
    return combine([
      ...lost.map((iri) => deletion(graph.resource(iri).quads)),
      ...relist(new CatalogDraft(graph, layout)),
    ])
  }
  const collections = [...new CatalogDraft(catalog.graph, layout).collections().keys()]
  const documentFlaws: Flaw[] = [
    ...flawsOf(catalog, "rebuild it from the skill's revisions, or drop it if there are none", rebuild),
    ...settings.flaws,
    ...ofAgents.flatMap(({ flaws }) => flaws),
    ...runFlaws,
    ...removing.map((name) => ({
      problem: `The removal of ${name} was interrupted.`,
      remedy: 'finish it',
      repair: () => removeSkills(context, [name]),
    })),
  ]
  const suspects = [settings, ...ofAgents].flatMap((each) => each.suspects)
  const laterFlaws = [
    ...skillFlaws,
    ...(await lostBooleans(context, suspects)),
    ...collectionFlaws(collections, shared),
  ]

  const findings: StoreFinding[] = []
  const attempt = async (flaw: Flaw): Promise<void> => {
    const { wording } = machine.report
    const message = explain(flaw, wording)
    try {
      if (repair) await flaw.repair?.()
      findings.push({ message, remedy: flaw.remedy, repaired: repair && flaw.remedy !== undefined })
    } catch (error) {
      if (codeOf(error) === 'unreachable') throw error
      findings.push({ message: `${message} It could not be repaired: ${messageOf(error, wording)}`, repaired: false })
    }
  }
  for (const flaw of documentFlaws) await attempt(flaw)
  if (repair && restored.length > 0) await updateCatalog(context, relist)
  for (const flaw of laterFlaws) await attempt(flaw)
  const unsettled = skillFlaws.flatMap((flaw) => (flaw.settle ? { entry: flaw.settle } : []))
  if (repair) await settle(context, unsettled)
  if (repair && shared.length + collections.length > 0) await repairCollections(context)
  const names = new Set([...catalog.value.all(), ...restored].map(({ meta }) => meta.name))
  return { skills: names.size, agents: agents.length, findings }
}
