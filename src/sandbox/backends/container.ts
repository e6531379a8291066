import { existsSync } from 'node:fs'
import { basename, join } from 'node:path'
import { messageOf } from '../../base/errors.js'
import { findProgram } from '../../base/find-program.js'
import type { Machine } from '../../base/machine.js'
import type { Backend, Bind, Launch, Plan } from '../types.js'
import { ask, isRoot, requireProgram } from './tools.js'

/** Holds no file. The system's programs are mounted into it, as in the other back ends. */
const EMPTY_IMAGE = 'localhost/skillpod-empty:1'
const EMPTY_TAR = new Uint8Array(1024)

interface Engine {
  name: 'podman' | 'docker'
  path: string
  image: string
  /** Who, inside, is the person who runs skillpod. */
  user: string
}

interface Setup extends Engine {
  runtime: string | undefined
  gvisor: boolean
  controls: Backend['controls']
}

/** The client is often installed with no daemon. */
function seesDocker({ env, config }: Machine): boolean {
  if (config.sandbox.engine === 'docker' || env.DOCKER_HOST || env.DOCKER_CONTEXT) return true
  const folders = ['/var/run', env.XDG_RUNTIME_DIR, env.HOME && join(env.HOME, '.docker/run')]
  return folders.some((folder) => folder && existsSync(join(folder, 'docker.sock')))
}

async function openEngine(machine: Machine, name: Engine['name']): Promise<Engine> {
  const path = requireProgram(machine, name)
  if (name === 'docker' && !seesDocker(machine)) throw new Error('no Docker daemon was found')
  const { image = EMPTY_IMAGE } = machine.config.sandbox
  if (image === EMPTY_IMAGE && process.platform !== 'linux') throw new Error(`${name} needs sandbox.image to be set`)
  const rootless =
    name === 'podman' || /rootless/.test(await ask(machine, path, ['info', '-f', '{{.SecurityOptions}}']))
  await ask(machine, path, ['image', 'inspect', '--', image]).catch((error) => {
    if (image === EMPTY_IMAGE) return ask(machine, path, ['import', '-', image], EMPTY_TAR)
    throw new Error(`skillpod pulls no image, so run \`${name} pull ${image}\` (${messageOf(error)})`)
  })
  return { name, path, image, user: rootless ? '0:0' : `${process.getuid?.()}:${process.getgid?.()}` }
}

/** The option's value is a row of CSV. */
function mountOption({ path, source, access }: Bind): string {
  const fields = ['type=bind', `source=${source}`, `target=${path}`, ...(access === 'write' ? [] : ['readonly'])]
  return `--mount=${fields.map((field) => `"${field.replaceAll('"', '""')}"`).join(',')}`
}

function launch({ config: { sandbox } }: Machine, setup: Setup, plan: Plan): Launch {
  const podman = setup.name === 'podman'
  const id = basename(plan.scratch)
  const network = plan.network ? 'host' : 'none'
  const engine = [setup.path]
  const options = [
    ...['--rm', '--interactive', `--name=${id}`, '--pull=never', `--network=${network}`, `--user=${setup.user}`],
    ...['--read-only', '--cap-drop=ALL', '--security-opt=no-new-privileges', '--security-opt=label=disable'],
    // An engine's log would keep the output, secrets included.
    '--log-driver=none',
    `--tmpfs=/tmp:rw,exec,mode=1777,size=${sandbox.memoryBytes}`,
    ...plan.binds.map(mountOption),
  ]
  if (setup.runtime) (podman ? engine : options).push(`--runtime=${setup.runtime}`)
  if (podman && setup.gvisor) {
    engine.push(`--runtime-flag=network=${network}`)
    if (setup.controls.length === 0) engine.push('--runtime-flag=ignore-cgroups')
  }
  // Podman's defaults for root are above what a confined root may set.
  if (podman && isRoot()) options.push('--ulimit=nofile=4096:4096', '--ulimit=nproc=4096:4096')
  const limits = {
    memoryBytes: [`--memory=${sandbox.memoryBytes}`, `--memory-swap=${sandbox.memoryBytes}`],
    cpus: [`--cpus=${sandbox.cpus}`],
    processes: [`--pids-limit=${sandbox.processes}`],
  }
  options.push(...setup.controls.flatMap((control) => limits[control]))
  const [program, ...args] = plan.command
  return {
    argv: [...engine, 'run', ...options, `--entrypoint=${program}`, '--', setup.image, ...args],
    cleanUp: [...engine, 'rm', '--force', '--volumes', ...(podman ? ['--time=0'] : []), id],
  }
}

async function* waysToRun(machine: Machine, engine: Engine, runtime: string | undefined): AsyncIterable<Backend> {
  const gvisor = basename(runtime ?? '').startsWith('runsc')
  // A cgroup would count gVisor's own threads, so there the processes are limited inside.
  const all: Backend['controls'] = gvisor ? ['memoryBytes', 'cpus'] : ['memoryBytes', 'cpus', 'processes']
  const inside: Backend['ulimits'] = gvisor ? ['cpus', 'processes'] : ['memoryBytes', 'cpus']
  // A user who is not root is often given every controller but the CPU's, or none.
  for (const controls of [all, all.filter((control) => control !== 'cpus'), []]) {
    yield {
      name: 'container',
      detail: [engine.path, runtime && `with ${runtime}`, `on ${engine.image}`].filter(Boolean).join(' '),
      controls,
      ulimits: inside.filter((limit) => !controls.includes(limit)),
      ownPrograms: engine.image !== EMPTY_IMAGE,
      launch: async (plan) => launch(machine, { ...engine, runtime, gvisor, controls }, plan),
    }
  }
}

export async function* findContainers(machine: Machine): AsyncIterable<Backend> {
  const { backend, engine: wanted, runtime } = machine.config.sandbox
  const problems: string[] = []
  for (const name of wanted ? [wanted] : (['podman', 'docker'] as const)) {
    try {
      const engine = await openEngine(machine, name)
      yield* waysToRun(machine, engine, runtime)
      // Podman can use a runtime that its own settings do not name. With `auto`, gVisor has had its turn.
      const runsc = backend === 'container' && name === 'podman' && !runtime && findProgram('runsc', machine.env)
      if (runsc) yield* waysToRun(machine, engine, runsc)
    } catch (error) {
      problems.push(messageOf(error))
    }
  }
  if (problems.length > 0) throw new Error(problems.join('; '))
}
