import { mkdir, mkdtemp, rm, stat, writeFile } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { dirname, join, relative } from 'node:path'
import type { Machine } from '../base/machine.js'
import { toolEnvironment } from './backends/tools.js'
import { launcherCommand, setupLine, type Ulimits } from './launcher.js'
import { supervise } from './supervise.js'
import type { Backend, Bind, Enforcement, Enforcements, SandboxPolicy, SandboxRequest, SandboxResult } from './types.js'
import { planView, realPath, within } from './view.js'

const SYSTEM_PATH = ['/usr/local/bin', '/usr/bin', '/bin', '/usr/local/sbin', '/usr/sbin', '/sbin']
const MAC_PATH = process.platform === 'darwin' ? ['/opt/homebrew/bin'] : []

function environment(machine: Machine, backend: Backend, request: SandboxRequest, tmp: string): Record<string, string> {
  const folders = backend.ownPrograms ? SYSTEM_PATH : [dirname(process.execPath), ...MAC_PATH, ...SYSTEM_PATH]
  const PATH = (backend.name === 'none' && machine.env.PATH) || [...new Set(folders)].join(':')
  return { ...request.env, PATH, HOME: tmp, TMPDIR: tmp, LANG: 'C.UTF-8' }
}

function viewOf(machine: Machine, backend: Backend, request: SandboxRequest): Bind[] {
  return backend.name === 'none' ? [] : planView(machine, request, backend.ownPrograms)
}

function ulimitsOf({ config: { sandbox } }: Machine, backend: Backend, request: SandboxRequest): Ulimits {
  const wanted = (limit: keyof Enforcements, value: number): number | undefined =>
    backend.ulimits.includes(limit) ? value : undefined
  return {
    memoryBytes: wanted('memoryBytes', sandbox.memoryBytes),
    cpuSeconds: wanted('cpus', sandbox.cpus * request.timeoutSeconds),
    processes: wanted('processes', sandbox.processes),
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

export function policyOf(machine: Machine, backend: Backend, request: SandboxRequest): SandboxPolicy {
  const { sandbox } = machine.config
  const enforced = enforcementsOf(backend)
  const isolated = backend.name !== 'none'
  return {
    backend: backend.name,
    detail: detailOf(backend),
    mounts: isolated
      ? viewOf(machine, backend, request).map(({ path, access }) => ({ path, access }))
      : [{ path: '/', access: 'write' }],
    cwd: realPath(request.cwd),
    network: !isolated || Boolean(request.network),
    variables: Object.keys(environment(machine, backend, request, '')).sort(),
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
    for (const inner of binds.filter(({ path }) => path !== bind.path && within(bind.path, path))) {
      const point = join(source, relative(bind.path, inner.path))
      const isFolder = (await stat(inner.source)).isDirectory()
      await mkdir(isFolder ? point : dirname(point), { recursive: true })
      if (!isFolder) await writeFile(point, '')
    }
    return { ...bind, source }
  }
  return Promise.all(binds.map(cover))
}

export async function runOn(machine: Machine, backend: Backend, request: SandboxRequest): Promise<SandboxResult> {
  request.signal?.throwIfAborted()
  const command = launcherCommand(request.command)
  const view = viewOf(machine, backend, request)
  const cwd = realPath(request.cwd)
  const scratch = realPath(await mkdtemp(join(tmpdir(), 'skillpod-sandbox-')))
  try {
    const tmp = backend.sharesHost ? join(scratch, 'tmp') : '/tmp'
    if (backend.sharesHost) await mkdir(tmp)
    const setup = setupLine(cwd, environment(machine, backend, request, tmp), ulimitsOf(machine, backend, request))
    const binds = await coverHidden(view, scratch)
    const launch = await backend.launch({ command, binds, network: Boolean(request.network), scratch })
    const { outputBytes } = machine.config.sandbox
    const env = toolEnvironment(machine)
    const supervision = { ...request, setup, env, outputBytes, scratch, sharesHost: backend.sharesHost }
    return { backend: backend.name, ...(await supervise(launch, supervision)) }
  } finally {
    await rm(scratch, { recursive: true, force: true })
  }
}
