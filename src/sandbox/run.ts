import { mkdir, stat, symlink, writeFile } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { basename, dirname, join, relative } from 'node:path'
import type { Warning } from '../base/diagnostics.js'
import { findProgram } from '../base/find-program.js'
import type { Machine } from '../base/machine.js'
import { isWithin } from '../base/paths.js'
import { mkdtempDisposable } from '../base/temp-folder.js'
import { toolEnvironment } from './backends/tools.js'
import { launcherCommand, setupLine, ulimitCommands } from './launcher.js'
import { isSystemPath, realPath } from './paths.js'
import { UserPrograms } from './programs/user-programs.js'
import { supervise } from './supervise.js'
import type { Backend, Bind, Enforcement, Enforcements, SandboxPolicy, SandboxRequest, SandboxResult } from './types.js'
import { planView } from './view.js'

const SYSTEM_PATH = ['/usr/local/bin', '/usr/bin', '/bin', '/usr/local/sbin', '/usr/sbin', '/sbin']
const MAC_PATH = process.platform === 'darwin' ? ['/opt/homebrew/bin'] : []

/** What a command gets of this machine on one back end. */
interface Surroundings {
  view: Bind[]
  /** Without HOME and TMPDIR. */
  env: Record<string, string>
  warnings: Warning[]
}

function imageWarnings({ env }: Machine, { programs = [] }: SandboxRequest): Warning[] {
  return [...new Set(programs)].flatMap((name) => {
    const path = findProgram(name, env)
    const problem = `The sandbox does not have your ${name} (${path}): with sandbox.image set, the programs are the image's.`
    return path && !isSystemPath(path) ? { code: 'program-from-image', subject: name, problem } : []
  })
}

function surroundings(machine: Machine, backend: Backend, request: SandboxRequest): Surroundings {
  const isolated = backend.name !== 'none'
  const programs = isolated && !backend.ownPrograms ? new UserPrograms(machine, request) : undefined
  const users = programs?.folders ?? (machine.env.PATH ? [machine.env.PATH] : [])
  const folders = backend.ownPrograms ? SYSTEM_PATH : [...users, dirname(process.execPath), ...MAC_PATH, ...SYSTEM_PATH]
  const PATH = [...new Set([...(request.path ?? []), ...folders])].join(':')
  return {
    view: isolated ? planView(machine, request, programs) : [],
    env: { ...programs?.env, ...request.env, PATH, LANG: 'C.UTF-8' },
    warnings: backend.ownPrograms ? imageWarnings(machine, request) : (programs?.warnings ?? []),
  }
}

export function enforcementsOf({ controls, ulimits }: Backend): Enforcements {
  const of = (limit: keyof Enforcements, byUlimit: Enforcement): Enforcement =>
    controls.includes(limit) ? 'total' : ulimits.includes(limit) ? byUlimit : 'none'
  return {
    memoryBytes: of('memoryBytes', 'per-process'),
    cpus: of('cpus', 'per-process'),
    processes: of('processes', 'total'),
  }
}

export function detailOf({ detail, flaw }: Backend): string {
  return flaw ? `${detail} (${flaw})` : detail
}

export function policyOf(
  machine: Machine,
  backend: Backend,
  request: SandboxRequest,
): SandboxPolicy & { warnings: Warning[] } {
  const { sandbox } = machine.config
  const enforced = enforcementsOf(backend)
  const isolated = backend.name !== 'none'
  const { view, env, warnings } = surroundings(machine, backend, request)
  const skillDir = realPath(request.skillDir)
  const takesFiles = view.some(({ path, access }) => path === skillDir && access === 'write')
  // The mounts that keep each of the skill's files read-only would bury the rest.
  const mounts = view
    .filter(({ path }) => path === skillDir || !isWithin(skillDir, path))
    .map(({ path, access }) => ({ path, access: path === skillDir ? ('read' as const) : access }))
  return {
    warnings,
    backend: backend.name,
    detail: detailOf(backend),
    mounts: isolated ? mounts : [{ path: '/', access: 'write' }],
    ...(takesFiles && { addsTo: skillDir }),
    cwd: realPath(request.cwd),
    network: !isolated || Boolean(request.network),
    variables: Object.keys({ ...env, HOME: '', TMPDIR: '' }).sort(),
    limits: {
      timeoutSeconds: { value: request.timeoutSeconds, enforced: 'total' },
      memoryBytes: { value: sandbox.memoryBytes, enforced: enforced.memoryBytes },
      cpus: { value: sandbox.cpus, enforced: enforced.cpus },
      processes: { value: sandbox.processes, enforced: enforced.processes },
      outputBytes: { value: sandbox.outputBytes, enforced: 'total' },
    },
  }
}

/** Puts an empty folder in place of each hidden one, with mount points for what is shown inside it. */
async function coverHidden(binds: Bind[], scratch: string): Promise<Bind[]> {
  const cover = async (bind: Bind, index: number): Promise<Bind> => {
    if (bind.access !== 'hidden') return bind
    const source = join(scratch, `hidden-${index}`)
    await mkdir(source)
    for (const inner of binds.filter(({ path }) => path !== bind.path && isWithin(bind.path, path))) {
      const point = join(source, relative(bind.path, inner.path))
      const isFolder = (await stat(inner.source)).isDirectory()
      await mkdir(isFolder ? point : dirname(point), { recursive: true })
      if (!isFolder) await writeFile(point, '')
    }
    for (const [path, target] of bind.links ?? []) await symlink(target, join(source, basename(path)))
    return { ...bind, source }
  }
  return Promise.all(binds.map(cover))
}

export async function runOn(machine: Machine, backend: Backend, request: SandboxRequest): Promise<SandboxResult> {
  request.signal?.throwIfAborted()
  const command = launcherCommand(request.command)
  const { view, env: variables, warnings } = surroundings(machine, backend, request)
  const cwd = realPath(request.cwd)
  await using folder = await mkdtempDisposable(join(tmpdir(), 'skillpod-sandbox-'))
  const scratch = realPath(folder.path)
  const tmp = backend.sharesHost ? join(scratch, 'tmp') : '/tmp'
  if (backend.sharesHost) await mkdir(tmp)
  const commands = ulimitCommands(machine.config.sandbox, request.timeoutSeconds)
  const ulimits = backend.ulimits.map((limit) => commands[limit])
  const setup = setupLine(cwd, { ...variables, HOME: tmp, TMPDIR: tmp }, ulimits)
  const binds = await coverHidden(view, scratch)
  const launch = await backend.launch({ command, binds, network: Boolean(request.network), scratch })
  const { outputBytes } = machine.config.sandbox
  const env = toolEnvironment(machine)
  const supervision = { ...request, setup, env, outputBytes, scratch, sharesHost: backend.sharesHost }
  return { backend: backend.name, warnings, ...(await supervise(launch, supervision)) }
}
