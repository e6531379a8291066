import { readdir, readFile, rm } from 'node:fs/promises'
import { join } from 'node:path'
import { sha256 } from '../../base/digest.js'
import { ignoreMissing, SkillpodError } from '../../base/errors.js'
import type { Machine } from '../../base/machine.js'
import { isWithin } from '../../base/paths.js'
import { makePrivateDir, writePrivateFile } from '../../base/private-files.js'
import { isRecord, jsonIn, jsonText } from '../../base/text.js'
import { HOSTS } from '../../hosts/index.js'
import type { Undo } from '../../hosts/settings/plan.js'
import type { Host, HostId } from '../../hosts/types.js'
import { scopeOf } from './hook-command.js'
import { realFolder } from './installed-skills.js'

/** A host that is set up on this machine to have an agent's skills. */
export interface HostConnection {
  host: HostId
  agent: string
  /** The project's folder. Absent if it is for the user. */
  project?: string
  /** Holds a folder for each skill. */
  skillsDir: string
}

/** A connection with what it takes to check and undo it. Its file is private, as `undos` has the text of settings. */
export interface SavedConnection extends HostConnection {
  /** The Pod's root, if the login came from variables. */
  podByVariables?: string
  /** The Node that the hooks start. */
  node: string
  undos: Undo[]
  /** The folders that were not there before. */
  madeDirs: string[]
}

const folderOf = ({ home }: Machine): string => join(home.config, 'connections')

export function connectionKey(host: HostId, project?: string): string {
  // On Windows one folder has many spellings: editors and terminals disagree even on the drive's letter.
  return project
    ? `${host}-${sha256(process.platform === 'win32' ? project.toLowerCase() : project).slice(0, 12)}`
    : host
}

function fileOf(machine: Machine, host: HostId, project?: string): string {
  return join(folderOf(machine), `${connectionKey(host, project)}.json`)
}

// Every hook reads these, so they are checked without the time that loading a schema library takes.
function isConnection(value: unknown): value is SavedConnection {
  return (
    isRecord(value) &&
    value.version === 1 &&
    HOSTS.some(({ id }) => id === value.host) &&
    [value.agent, value.skillsDir, value.node].every((text) => typeof text === 'string') &&
    [value.undos, value.madeDirs].every(Array.isArray)
  )
}

/** A damaged file counts as no connection, so that connecting again or disconnecting can still work. */
async function readConnectionFile({ report }: Machine, file: string): Promise<SavedConnection | undefined> {
  const text = await readFile(file, 'utf8').catch(ignoreMissing)
  if (text === undefined) return undefined
  const value = jsonIn(text)
  if (isConnection(value)) return value
  const problem = `${file} is damaged, or from a later skillpod.`
  report.warn(new SkillpodError('corrupt', problem, { subject: file, next: { command: ['connect', '<host>'] } }))
  return undefined
}

export function readConnection(machine: Machine, host: HostId, project?: string): Promise<SavedConnection | undefined> {
  return readConnectionFile(machine, fileOf(machine, host, project))
}

export async function readConnections(machine: Machine): Promise<SavedConnection[]> {
  const names = ((await readdir(folderOf(machine)).catch(ignoreMissing)) ?? []).filter((name) => name.endsWith('.json'))
  const read = await Promise.all(names.sort().map((name) => readConnectionFile(machine, join(folderOf(machine), name))))
  return read.flatMap((connection) => connection ?? [])
}

/** The path by which a host finds the folder of another host's connection, as opencode finds Claude Code's. */
export function sharedAs(machine: Machine, host: Host, other: HostConnection): string | undefined {
  if (other.host === host.id) return undefined
  const real = realFolder(other.skillsDir)
  return host.installedIn(scopeOf(machine, other.project)).find((dir) => realFolder(dir) === real)
}

export const depthOf = ({ project = '' }: HostConnection): number => project.length

/** The connections whose skills a host has in the working folder. Each one's folder depends on those before it. */
export async function connectionsHere(machine: Machine, host: Host): Promise<SavedConnection[]> {
  return (await readConnections(machine))
    .filter(({ project }) => !project || isWithin(project, machine.cwd))
    .filter((connection) => connection.host === host.id || sharedAs(machine, host, connection))
    .sort((a, b) => Number(a.host === host.id) - Number(b.host === host.id) || depthOf(a) - depthOf(b))
}

/** Keeps a refresh in the background from filling a folder that is being connected anew, or disconnected. */
export async function lockConnection(machine: Machine, host: HostId, project?: string): Promise<AsyncDisposable> {
  await makePrivateDir(folderOf(machine))
  const { lock } = await import('proper-lockfile')
  const release = await lock(fileOf(machine, host, project), {
    realpath: false,
    retries: { retries: 1200, factor: 1, minTimeout: 50 },
    // Each skills folder has a lock of its own, which still keeps it whole.
    onCompromised: () => {},
  })
  return { [Symbol.asyncDispose]: () => release().catch(() => {}) }
}

export function saveConnection(machine: Machine, connection: SavedConnection): Promise<void> {
  return writePrivateFile(fileOf(machine, connection.host, connection.project), jsonText({ version: 1, ...connection }))
}

export function deleteConnection(machine: Machine, host: HostId, project?: string): Promise<void> {
  return rm(fileOf(machine, host, project), { force: true })
}
