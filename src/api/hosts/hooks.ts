import { dirname, join } from 'node:path'
import { SkillpodError } from '../../base/errors.js'
import { whenIdle } from '../../base/idle.js'
import type { Machine } from '../../base/machine.js'
import { hostNamed } from '../../hosts/index.js'
import type { Host, SkillUse } from '../../hosts/types.js'
import type { LocalContext } from '../use-cases.js'
import { connectionsHere, type HostConnection, sharedAs } from './connections.js'
import { scopeOf } from './hook-command.js'
import { installedSkills, realFolder } from './installed-skills.js'
import { readNotes } from './last-load.js'
import { readOffered } from './offer-file.js'
import { startRefresh } from './start.js'
import type { HostSkills, Offer, OfferedSkill, UsedSkill } from './types.js'
import { wasWithdrawn } from './withdrawn.js'

export interface HostHooks extends HostSkills, Pick<Host, 'hooks'> {
  /** If the MCP tool must list the skills, the characters that it may take. */
  listBudget?: number
}

/** The first skill of each name, without those that the host has installed for the working folder. */
export function withoutRepeats(machine: Machine, host: Host, skills: OfferedSkill[]): OfferedSkill[] {
  const ours = new Set([...new Set(skills.map(({ dir }) => dirname(dir)))].map(realFolder))
  const others = host.installedIn(scopeOf(machine, machine.cwd)).filter((dir) => !ours.has(realFolder(dir)))
  const seen = new Set(installedSkills(host, others).keys())
  return skills.filter(({ name }) => {
    const isRepeat = seen.has(name)
    seen.add(name)
    return !isRepeat
  })
}

/** A connection's skills as a host finds them. Of another host's, it has those in the folder that it reads too. */
async function offeredTo(machine: Machine, host: Host, connection: HostConnection): Promise<OfferedSkill[]> {
  const [offered, shared] = [await readOffered(connection.skillsDir), sharedAs(machine, host, connection)]
  if (!shared) return offered
  return offered
    .filter(({ dir }) => dirname(dir) === connection.skillsDir)
    .map((skill) => ({ ...skill, dir: join(shared, skill.name), shared: true }))
}

async function start(local: LocalContext, host: Host): Promise<Offer> {
  const { machine } = local
  const connections = await connectionsHere(machine, host)
  const notice = await startRefresh(machine, host, connections)
  const offered = await Promise.all(connections.map((connection) => offeredTo(machine, host, connection)))
  return { skills: withoutRepeats(machine, host, offered.flat()), notice }
}

async function findOffer(machine: Machine, host: Host, name: string) {
  for (const connection of await connectionsHere(machine, host)) {
    const offer = (await readOffered(connection.skillsDir)).find((skill) => skill.name === name)
    if (offer) return { connection, offer }
  }
  return undefined
}

async function assertNotWithdrawn(machine: Machine, host: Host, name: string): Promise<void> {
  for (const connection of await connectionsHere(machine, host)) {
    if (!(await wasWithdrawn(machine, connection, name))) continue
    if (installedSkills(host, host.installedIn(scopeOf(machine, machine.cwd))).has(name)) return
    throw new SkillpodError('not-found', `${name} is no longer among the skills of ${connection.agent}.`, {
      subject: name,
    })
  }
}

async function use(local: LocalContext, host: Host, { name, by }: SkillUse): Promise<UsedSkill | undefined> {
  // Hooks fire for the host's own skills too. Those cost no request, and none of the heavier modules.
  const found = await findOffer(local.machine, host, name)
  if (!found) {
    await assertNotWithdrawn(local.machine, host, name)
    return undefined
  }
  const { viewForLoad } = await import('./connected-view.js')
  // The rest of the code is imported while the Pod answers. A failure recurs below.
  whenIdle(() => void Promise.allSettled([import('./connected-skills.js'), import('proper-lockfile')]))
  const [outcome] = await Promise.allSettled([viewForLoad(local, found.connection)])
  return (await import('./connected-skills.js')).loadConnected(local, found.connection, found.offer, by, outcome)
}

async function notes(machine: Machine, host: Host, name: string): Promise<string> {
  const found = await findOffer(machine, host, name)
  return found ? readNotes(found.offer.dir) : ''
}

/** What a host's hooks work with: the skills of its connections in the working folder, and its protocol. */
export function openHooks(local: LocalContext, hostId: string): HostHooks {
  const host = hostNamed(hostId)
  return {
    hooks: host.hooks,
    listBudget: host.userOnly === 'openai-policy' ? local.machine.config.promptBudget : undefined,
    start: () => start(local, host),
    use: (wanted) => use(local, host, wanted),
    notes: (name) => notes(local.machine, host, name),
  }
}
