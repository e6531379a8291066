import { existsSync } from 'node:fs'
import { rmdir } from 'node:fs/promises'
import { dirname, join } from 'node:path'
import { SkillpodError } from '../../base/errors.js'
import { findProgram } from '../../base/find-program.js'
import type { Machine } from '../../base/machine.js'
import { parseInput } from '../../base/parse-input.js'
import { hostNamed } from '../../hosts/index.js'
import { PROGRAMS } from '../../hosts/programs.js'
import { writeSettingsFile } from '../../hosts/settings/files.js'
import {
  type FileChange,
  obstacleTo,
  planRemoval,
  planSettings,
  settingsOf,
  undosFor,
} from '../../hosts/settings/plan.js'
import type { Host, Scope } from '../../hosts/types.js'
import type { LeftOut } from '../../run/resolve.js'
import type { Context } from '../../run/worker.js'
import { listAgents } from '../../store/agents/locate.js'
import { DEFAULT_AGENT } from '../agents/default-agent.js'
import { putBackOriginals } from '../init/set-aside.js'
import type { LocalContext } from '../use-cases.js'
import { folderOf } from './connected-skills.js'
import { viewOf } from './connected-view.js'
import {
  connectionKey,
  connectionsHere,
  deleteConnection,
  type HostConnection,
  lockConnection,
  readConnection,
  readConnections,
  saveConnection,
} from './connections.js'
import { hookCommand, scopeOf } from './hook-command.js'
import { type ConnectOptions, connectInput, type DisconnectOptions, disconnectInput } from './inputs.js'
import { realFolder } from './installed-skills.js'
import { readOffered } from './offer-file.js'
import { removeQuickStart } from './quick-start.js'
import { noteWithdrawn } from './withdrawn.js'

export type { ConnectOptions, DisconnectOptions, FileChange }

export interface ConnectResult extends HostConnection {
  /** The host's name for people. */
  title: string
  /** The host's files that changed. */
  changes: FileChange[]
  /** The skills that it has now. */
  skills: string[]
  /** The agent's skills that were not written, such as one that the host has installed under the same name. */
  skipped: LeftOut[]
  /** The agent's skills that it cannot use on this machine. */
  hidden: LeftOut[]
  /** What else the user should know or do. */
  notes: string[]
}

export interface DisconnectResult {
  host: HostConnection['host']
  title: string
  wasConnected: boolean
  changes: FileChange[]
  /** Skills whose folders stay, because they were edited. */
  kept: LeftOut[]
  /** The installed skills that `init` had moved aside, and that are back. */
  restored: string[]
}

function scopeFor(machine: Machine, forProject = false): Scope {
  const scope = scopeOf(machine, forProject ? machine.cwd : undefined)
  if (scope.project === scope.home)
    throw new SkillpodError('usage', "The home folder is not a project: a host reads its settings as the user's.")
  return scope
}

function skillsDirOf(machine: Machine, host: Host, scope: Scope): string {
  return host.skillsDir?.(scope) ?? join(machine.home.data, 'hosts', connectionKey(host.id, scope.project))
}

/** Each host wants its skills marked in its own way, and to disconnect one would take away the other's. */
function assertOwnFolder(connection: HostConnection, others: HostConnection[]): void {
  const { host, project, skillsDir } = connection
  const other = others.find(
    (each) => (each.host !== host || each.project !== project) && realFolder(each.skillsDir) === realFolder(skillsDir),
  )
  if (!other) return
  const problem = `${skillsDir} is the same folder as ${other.skillsDir}, which the connection of ${hostNamed(other.host).title} fills. Put a folder in place of the link, then try again.`
  throw new SkillpodError('conflict', problem, { subject: skillsDir })
}

async function usualAgent(context: Context): Promise<string> {
  const ids = (await listAgents(context)).map(({ id }) => id)
  const [only] = ids
  if (ids.includes(DEFAULT_AGENT)) return DEFAULT_AGENT
  if (!only)
    throw new SkillpodError('not-found', 'There is no agent yet.', {
      next: { command: ['agent', 'create', DEFAULT_AGENT] },
    })
  if (ids.length === 1) return only
  const next = { option: 'agent', to: 'choose one' }
  throw new SkillpodError('usage', `There are several agents: ${ids.join(', ')}.`, { next })
}

/** A folder and its parents, as far as they do not exist. */
function missingDirs(dir: string): string[] {
  return existsSync(dir) ? [] : [dir, ...missingDirs(dirname(dir))]
}

async function applyChanges(changes: FileChange[]): Promise<void> {
  for (const { file, after } of changes) await writeSettingsFile(file, after)
}

const isChange = ({ before, after }: FileChange): boolean => before !== after

/** Sets up one host in one scope. Nothing is written unless every file can be changed. */
export async function connectIn(
  context: Context,
  host: Host,
  scope: Scope,
  options: ConnectOptions,
): Promise<ConnectResult> {
  const { machine, pod } = context
  const earlier = await readConnection(machine, host.id, scope.project)
  const hook = hookCommand(machine, host)
  const settings = settingsOf(host, scope, hook)
  const planned = planSettings(settings, earlier?.undos ?? [])
  const changes = planned.map(({ change }) => change).filter(isChange)
  const agent = options.agent ?? (machine.env.SKILLPOD_AGENT || earlier?.agent) ?? (await usualAgent(context))
  const connection = { host: host.id, agent, project: scope.project, skillsDir: skillsDirOf(machine, host, scope) }
  assertOwnFolder(connection, await readConnections(machine))
  // The host has these through another connection, whose folder it reads too.
  const others = (await connectionsHere({ ...machine, cwd: scope.project ?? scope.home }, host)).filter(
    (other) => other.host !== host.id || (scope.project && other.project !== scope.project),
  )
  const shared = (await Promise.all(others.map(({ skillsDir }) => readOffered(skillsDir))))
    .flat()
    .map(({ name }) => name)
  const view = await viewOf(context, connection)
  const { forUser, hidden } = view.visibility
  const isByVariables = pod.connection.via === 'variables'
  const notes = [
    host.untested && `skillpod has not been tested with ${host.title}.`,
    !findProgram(PROGRAMS[host.id], machine.env) && `${PROGRAMS[host.id]} is not on PATH.`,
    obstacleTo(host, scope),
    host.advice?.(scope, settings),
    scope.project && "The changed files have this machine's paths, so do not commit them.",
    isByVariables &&
      `The login is in variables, which ${host.title} must then be started with. A saved login needs none.`,
  ]
  const result = {
    ...connection,
    title: host.title,
    changes,
    hidden: hidden.filter(({ name }) => !forUser.some((skill) => skill.name === name)),
    notes: notes.flatMap((note) => note || []),
  }
  if (options.dryRun) return { ...result, skills: forUser.map(({ name }) => name), skipped: [] }

  await using _lock = await lockConnection(machine, host.id, scope.project)
  if (earlier) await noteWithdrawn(machine, earlier, forUser)
  const folder = folderOf(machine, connection)
  const dirs = [...folder.dirs, ...changes.map(({ file }) => dirname(file))]
  if (earlier && earlier.skillsDir !== connection.skillsDir) await folderOf(machine, earlier).clear(machine)
  if (earlier?.skillsDir !== connection.skillsDir) await folder.disown(machine)
  // It is saved first, so that whatever follows can be undone.
  await saveConnection(machine, {
    ...connection,
    podByVariables: isByVariables ? pod.root : undefined,
    node: hook.words[0] ?? process.execPath,
    undos: planned.map(({ undo }) => undo),
    madeDirs: [...new Set([...(earlier?.madeDirs ?? []), ...dirs.flatMap(missingDirs)])],
  })
  await removeQuickStart(machine, host)
  await applyChanges(changes)
  const { offered, skipped } = await folder.refresh(view)
  const held = new Set([...offered.map(({ name }) => name), ...shared])
  return {
    ...result,
    skills: forUser.flatMap(({ name }) => (held.has(name) ? name : [])),
    skipped: skipped.filter(({ name }) => !shared.includes(name)),
  }
}

export async function connectHost(local: LocalContext, id: string, given: ConnectOptions = {}): Promise<ConnectResult> {
  const options = parseInput(connectInput, given, 'The connection')
  const [host, scope] = [hostNamed(id), scopeFor(local.machine, options.project)]
  return connectIn(await local.connect(), host, scope, options)
}

async function removeEmpty(dirs: string[]): Promise<void> {
  // A folder that cannot be removed has been put to use since, or is gone already.
  for (const dir of dirs.toSorted((a, b) => b.length - a.length)) await rmdir(dir).catch(() => {})
}

/** It needs no Pod, and finds skillpod's entries even if the record of the connection is lost. */
export async function disconnectHost(
  { machine }: LocalContext,
  id: string,
  given: DisconnectOptions = {},
): Promise<DisconnectResult> {
  const { project } = parseInput(disconnectInput, given, 'The connection')
  const [host, scope] = [hostNamed(id), scopeFor(machine, project)]
  await using _lock = await lockConnection(machine, host.id, scope.project)
  const saved = await readConnection(machine, host.id, scope.project)
  const undos = undosFor(settingsOf(host, scope, hookCommand(machine, host)), saved?.undos ?? [])
  const changes = undos.map(planRemoval).filter(isChange)
  await applyChanges(changes)
  const connection = saved ?? {
    host: host.id,
    agent: '',
    project: scope.project,
    skillsDir: skillsDirOf(machine, host, scope),
  }
  // Through a link, the folder of a host that was never connected may be that of one that is.
  const real = realFolder(connection.skillsDir)
  const isAnothers = !saved && (await readConnections(machine)).some(({ skillsDir }) => realFolder(skillsDir) === real)
  const kept = isAnothers ? [] : await folderOf(machine, connection).clear(machine)
  await deleteConnection(machine, host.id, scope.project)
  await removeQuickStart(machine, host)
  const restored = project ? [] : await putBackOriginals(machine, [host.id])
  await removeEmpty(saved?.madeDirs ?? [])
  return {
    host: host.id,
    title: host.title,
    wasConnected: Boolean(saved) || changes.length > 0,
    changes,
    kept,
    restored,
  }
}

export async function listConnections({ machine }: LocalContext): Promise<(HostConnection & { title: string })[]> {
  const connections = await readConnections(machine)
  return connections.map(({ host, agent, project, skillsDir }) => ({
    host,
    title: hostNamed(host).title,
    agent,
    project,
    skillsDir,
  }))
}
