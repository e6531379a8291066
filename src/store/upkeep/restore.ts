import { tmpdir } from 'node:os'
import { isDeepStrictEqual } from 'node:util'
import { makeTempFolder, removeTempFolder } from '../../base/temp-folder.js'
import { readAssignments, updateAssignments } from '../agents/assignments.js'
import { describeAgent } from '../agents/listing.js'
import { findAgent } from '../agents/locate.js'
import { readAgent, readAgents } from '../agents/read.js'
import type { Agent } from '../agents/types.js'
import { removeAgent } from '../agents/write.js'
import { createContext, type StoreContext } from '../context.js'
import { providerDocumentUrls } from '../credentials/provider-records.js'
import { credentialId, credentialsUrl, readCredentials } from '../credentials/records.js'
import { skillKeyId, storeAgain } from '../credentials/skill-keys.js'
import { type Binding, readBindings, removeBinding } from '../linx/bindings.js'
import { contactUrls, updateContact } from '../linx/contact.js'
import { readSettings, type SkillSettings, updateSettings } from '../settings.js'
import { readCatalog } from '../skills/catalog.js'
import type { RevisionSummary } from '../skills/summary.js'
import { agentBelongings } from './backup.js'
import { openBackup } from './backup-file.js'
import { Move } from './move.js'
import { keysToRestore } from './restore-keys.js'
import { type Restored, restoreSkills } from './restore-skills.js'

function comparable(agent: Agent): unknown {
  const { url, modified, assignments, ...fields } = describeAgent(agent)
  return JSON.stringify({ ...fields, assignments: assignments.map(({ plainUrl, ...assignment }) => assignment) })
}

async function restoreAgent(
  move: Move,
  agent: Agent,
  revisions: Map<string, RevisionSummary>,
): Promise<Restored['outcome']> {
  const { from, to } = move
  const present = await findAgent(to, agent.id)
  if (present && comparable(await readAgent(to, agent.id)) === comparable(agent)) return 'unchanged'
  if (present && !move.force) return 'kept'
  const place = { ...agent, url: move.iri(agent.url), document: move.iri(agent.document), home: move.iri(agent.home) }
  const isSamePlace = present?.layout === 'newer' ? agent.layout === 'newer' : present?.document === place.document
  if (present && !isSamePlace) await removeAgent(to, agent.id)
  else if (present) {
    const isInBackup = ({ skill }: Binding): boolean => agent.assignments.some((each) => each.skill === skill)
    for (const binding of await readBindings(to, present))
      if (!isInBackup(binding)) await removeBinding(to, present, binding)
  }
  const { policy, assignments } = await readAssignments(from, agent.home)
  await updateAssignments(to, place, (index) => [
    ...index
      .skills()
      .filter((name) => !assignments.some(({ skill }) => skill === name))
      .map((name) => index.drop(name)),
    index.setPolicy(policy),
    ...assignments.map(({ pinned, ...assignment }) =>
      index.set({ ...assignment, pinned: pinned && (revisions.get(pinned.revision) ?? pinned) }),
    ),
  ])
  for (const url of agentBelongings(agent)) await move.tree(url, [from.layout.assignments(agent.home)])
  // Whatever is left here is of a deleted agent or was to be replaced. The record goes last, as in `agent create`.
  const replacing = new Move(from, to, true)
  for (const url of contactUrls(from, agent)) await move.document(url)
  await updateContact(to, place, { name: agent.name, deletedAt: null })
  await (agent.layout === 'newer' ? replacing.description(agent.home) : replacing.document(agent.document))
  return 'restored'
}

async function restoreSettings(move: Move, report: Restored[]): Promise<void> {
  const [backedUp, present] = await Promise.all([readSettings(move.from), readSettings(move.to)])
  const [catalogThen, catalogNow] = await Promise.all([readCatalog(move.from), readCatalog(move.to)])
  // A key, or the use of the network, was given to one skill and not to its name.
  const isAnotherSkill = (name: string): boolean =>
    report.some((item) => item.kind === 'skill' && item.name === name && item.outcome === 'kept') &&
    catalogThen.get(name)?.provenance?.source !== catalogNow.get(name)?.provenance?.source
  const isLeftOut = (id: string): boolean => report.some(({ name, outcome }) => name === id && outcome === 'failed')
  const keys = new Set((await readCredentials(move.from.pod)).map(({ id }) => id).filter((id) => !isLeftOut(id)))
  const wanted = new Map<string, SkillSettings>()
  for (const [name, { credential, ...settings }] of backedUp) {
    const here = present.get(name)
    const link = credential && keys.has(credentialId(credential)) ? move.iri(credential) : here?.credential
    const hasSecret = (variable: string): boolean => keys.has(skillKeyId(name, variable))
    const secrets = [...new Set([...settings.secrets.filter(hasSecret), ...(here?.secrets ?? [])])].sort()
    const moved = { ...settings, secrets, ...(link && { credential: link }) }
    const outcome = isDeepStrictEqual(here, moved)
      ? 'unchanged'
      : (here && !move.force) || isAnotherSkill(name)
        ? 'kept'
        : 'restored'
    if (outcome === 'restored') wanted.set(name, moved)
    const missing = [
      ...(credential && !link ? [undefined] : []),
      ...settings.secrets.filter((each) => !secrets.includes(each)),
    ]
    for (const variable of missing) {
      const problem = `The backup has no ${variable ?? 'API key'} for ${name}.`
      move.to.machine.report.warn({ code: 'key-missing', subject: name, problem, next: storeAgain(name, variable) })
    }
    report.push({ kind: 'settings', name, outcome })
  }
  await updateSettings(move.to, [...wanted.keys()], (settings, name) => wanted.get(name) ?? settings)
}

/**
 * Merges a backup into a Pod at any address. It removes nothing, and can be run again after an interruption. With
 * `force`, it replaces what the Pod has under the same names.
 */
export async function restore(to: StoreContext, file: string, { force = false } = {}): Promise<Restored[]> {
  const dir = await makeTempFolder(tmpdir(), 'restore')
  try {
    const { connection } = await openBackup(file, dir)
    const { config } = to.machine
    const from = createContext(
      { ...to.machine, config: { ...config, cache: { ...config.cache, enabled: false } } },
      connection,
    )
    const move = new Move(from, to, force)
    // Both sides are read before anything is written, so that a newer format or open access stops it whole.
    const [agents] = await Promise.all([
      readAgents(from),
      readCatalog(from),
      readCatalog(to),
      readSettings(from),
      readSettings(to),
    ])
    const report: Restored[] = []
    const keys = await keysToRestore(move, report)

    const revisions = await restoreSkills(move, report)
    const kept: string[] = []
    for (const url of await providerDocumentUrls(from.pod)) kept.push(...(await move.document(url)))
    if (keys.length > 0) kept.push(...(await move.document(credentialsUrl(from.pod), keys)))
    for (const subject of kept)
      report.push({ kind: 'record', name: subject.slice(to.pod.root.length), outcome: 'kept' })
    await restoreSettings(move, report)
    for (const agent of agents)
      report.push({ kind: 'agent', name: agent.id, outcome: await restoreAgent(move, agent, revisions) })
    return report
  } finally {
    removeTempFolder(dir)
  }
}
