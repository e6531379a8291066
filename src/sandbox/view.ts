import { existsSync, readdirSync, realpathSync, statSync } from 'node:fs'
import { homedir, tmpdir } from 'node:os'
import { dirname, isAbsolute, join, relative, sep } from 'node:path'
import { SkillpodError } from '../base/errors.js'
import type { Machine } from '../base/machine.js'
import { compareText } from '../base/text.js'
import type { Bind, Mount, SandboxRequest } from './types.js'

const PROGRAM_DIRS =
  process.platform === 'darwin'
    ? ['/usr', '/bin', '/sbin', '/System/Library', '/Library/Developer', '/Library/Frameworks', '/opt/homebrew']
    : ['/usr', '/bin', '/sbin', '/lib', '/lib32', '/lib64', '/nix/store']

// /etc also holds keys and passwords, so only what programs need to start is shown.
const SETTINGS =
  /^(alternatives|ca-certificates|crypto-policies|fonts|group|hosts|ImageMagick-\d+|java-.*|ld\.so\.cache|ld-musl-.*|localtime|mime\.types|nsswitch\.conf|os-release|passwd|protocols|python3[.\d]*|services)$/
const CERTIFICATES = ['ssl/certs', 'ssl/cert.pem', 'ssl/openssl.cnf', 'pki/ca-trust', 'pki/tls/certs']

/** Whether `path` is `folder` or lies below it. */
export function within(folder: string, path: string): boolean {
  const route = relative(folder, path)
  return route !== '..' && !route.startsWith(`..${sep}`) && !isAbsolute(route)
}

/** The real path, also of something that does not exist yet. */
export function realPath(path: string): string {
  return existsSync(path) ? realpathSync(path) : join(realPath(dirname(path)), relative(dirname(path), path))
}

/** The Node that runs skillpod, file by file: its folder may be a home folder's `bin`. */
function nodeFiles(): string[] {
  if (PROGRAM_DIRS.some((dir) => within(dir, process.execPath))) return []
  const { sharedObjects } = process.report.getReport() as { sharedObjects: string[] }
  const libraries = sharedObjects.filter((path) => isAbsolute(path) && !PROGRAM_DIRS.some((dir) => within(dir, path)))
  return [...new Set([process.execPath, ...libraries])]
}

function systemPaths(network: boolean): string[] {
  const settings = [...readdirSync('/etc').filter((name) => SETTINGS.test(name)), ...CERTIFICATES]
  if (network) settings.push('resolv.conf')
  return [...PROGRAM_DIRS, ...settings.map((name) => join('/etc', name)), ...nodeFiles()].filter(existsSync)
}

function checkWorkspace(workspace: string, homes: string[], state: string[]): void {
  const refuse = (problem: string): never => {
    throw new SkillpodError('denied', `The workspace ${workspace} ${problem}. Choose a folder of its own for the work.`)
  }
  if (!statSync(workspace, { throwIfNoEntry: false })?.isDirectory()) refuse('is not a folder')
  if (homes.some((home) => within(workspace, home))) refuse('would show your home folder')
  if (state.some((dir) => within(workspace, dir) || within(dir, workspace))) {
    refuse("would show skillpod's own files, which hold your login and Pod")
  }
  if (within(workspace, realPath(tmpdir()))) refuse("would show every program's temporary files")
  if ([...PROGRAM_DIRS, '/etc', '/dev', '/proc', '/sys'].some((dir) => within(workspace, realPath(dir)))) {
    refuse("would let the command change the system's files")
  }
}

/** The folders between the workspace and a path in it. */
function foldersAbove(path: string, workspace: string): string[] {
  const parent = dirname(path)
  return parent !== workspace && within(workspace, parent) ? [parent, ...foldersAbove(parent, workspace)] : []
}

/** All that the command sees of this machine, outer folders first. Refuses a workspace that would show too much. */
export function planView(machine: Machine, request: SandboxRequest, ownPrograms = false): Bind[] {
  const homes = [homedir(), machine.env.HOME || homedir()].map(realPath)
  const state = Object.values(machine.home).map(realPath)
  const workspace = realPath(request.workspace)
  if (!request.madeWorkspace) checkWorkspace(workspace, homes, state)

  const access = new Map<string, Mount['access']>()
  for (const path of ownPrograms ? [] : systemPaths(Boolean(request.network))) access.set(path, 'read')
  access.set(workspace, 'write')
  const secret = [...homes, ...state, ...(request.hide ?? []).map(realPath)].filter(existsSync)
  const shown = [...access.keys()]
  const hidden = secret.filter((path) => shown.some((dir) => dir !== path && within(dir, path)))
  const outermost = hidden.filter((path) => !hidden.some((other) => other !== path && within(other, path)))
  // A mount point cannot be renamed. Otherwise a command could move a hidden folder into the next one's view.
  for (const path of outermost) for (const folder of foldersAbove(path, workspace)) access.set(folder, 'write')
  for (const path of outermost) access.set(path, 'hidden')
  for (const path of [request.skillDir, ...(request.show ?? [])]) access.set(realPath(path), 'read')
  return [...access]
    .map(([path, access]) => ({ path, access, source: realPath(path) }))
    .sort((a, b) => compareText(a.path, b.path))
}
