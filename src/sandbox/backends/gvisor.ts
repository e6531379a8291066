import { mkdir, writeFile } from 'node:fs/promises'
import { basename, join } from 'node:path'
import type { SandboxConfig } from '../../base/config.js'
import type { Machine } from '../../base/machine.js'
import type { Backend, Plan } from '../types.js'
import { isRoot, requireProgram } from './tools.js'

const CPU_PERIOD = 100_000

/** An OCI bundle whose root is empty. `runsc do` is shorter, but shows the whole host. */
function bundle(plan: Plan, limits: SandboxConfig, cgroup: boolean): object {
  const namespaces = ['pid', 'ipc', 'uts', 'mount', ...(plan.network ? [] : ['network'])]
  const resources = {
    memory: { limit: limits.memoryBytes, swap: limits.memoryBytes },
    cpu: { quota: Math.ceil(limits.cpus * CPU_PERIOD), period: CPU_PERIOD },
  }
  return {
    ociVersion: '1.0.0',
    hostname: 'sandbox',
    root: { path: join(plan.scratch, 'root'), readonly: true },
    // User 0 inside is whoever runs skillpod, with no capabilities.
    process: { args: plan.command, cwd: '/', user: { uid: 0, gid: 0 }, capabilities: {}, noNewPrivileges: true },
    mounts: [
      { destination: '/tmp', type: 'tmpfs', source: 'tmpfs', options: [`size=${limits.memoryBytes}`] },
      ...plan.binds.map(({ path, source, access }) => ({
        destination: path,
        type: 'bind',
        source,
        options: ['rbind', access === 'write' ? 'rw' : 'ro'],
      })),
    ],
    linux: {
      namespaces: namespaces.map((type) => ({ type })),
      // A relative path nests under skillpod's own cgroup, whose limits then still hold.
      ...(cgroup && { cgroupsPath: basename(plan.scratch), resources }),
    },
  }
}

export async function* findGvisor(machine: Machine): AsyncIterable<Backend> {
  const runsc = requireProgram(machine, 'runsc', 'linux')
  for (const cgroup of isRoot() ? [true, false] : [false]) {
    yield {
      name: 'gvisor',
      detail: runsc,
      controls: cgroup ? ['memoryBytes', 'cpus'] : [],
      ulimits: cgroup ? ['processes'] : ['cpus', 'processes'],
      async launch(plan) {
        await mkdir(join(plan.scratch, 'root'))
        const spec = bundle(plan, machine.config.sandbox, cgroup)
        await writeFile(join(plan.scratch, 'config.json'), JSON.stringify(spec))
        const call = [
          runsc,
          `--root=${join(plan.scratch, 'state')}`,
          `--network=${plan.network ? 'host' : 'none'}`,
          `--rootless=${!isRoot()}`,
          `--ignore-cgroups=${!cgroup}`,
        ]
        const id = basename(plan.scratch)
        return { argv: [...call, 'run', `--bundle=${plan.scratch}`, id], cleanUp: [...call, 'delete', '--force', id] }
      },
    }
  }
}
