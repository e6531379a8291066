import { mkdir, readFile } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { ignoreMissing, messageOf } from '../base/errors.js'
import type { Machine } from '../base/machine.js'
import { mkdtempDisposable } from '../base/temp-folder.js'
import { oneLine } from '../base/text.js'
import { findBubblewrap } from './backends/bubblewrap.js'
import { findContainers } from './backends/container.js'
import { findGvisor } from './backends/gvisor.js'
import { findSeatbelt } from './backends/seatbelt.js'
import { detailOf, runOn } from './run.js'
import type { Backend, BackendName, FindBackends } from './types.js'

const STRONGEST_FIRST: [BackendName, FindBackends][] = [
  ['gvisor', findGvisor],
  ['container', findContainers],
  ['bubblewrap', findBubblewrap],
  ['seatbelt', findSeatbelt],
]

export interface Choice {
  backend?: Backend
  /** Why each other back end is not in use. */
  others: { backend: BackendName; reason: string }[]
}

/** Runs a real command, since an installed program often cannot isolate: no user namespaces, no daemon, no cgroups. */
async function trial(machine: Machine, backend: Backend): Promise<Backend> {
  await using dir = await mkdtempDisposable(join(tmpdir(), 'skillpod-trial-'))
  const [skillDir, workspace] = [join(dir.path, 'skill'), join(dir.path, 'work')]
  await Promise.all([mkdir(skillDir), mkdir(workspace)])
  const command = ['/bin/sh', '-c', 'echo . > proof; ls -d . >/dev/null 2>&1']
  const { stderr, exitCode } = await runOn(machine, backend, {
    command,
    skillDir,
    workspace,
    madeWorkspace: true,
    cwd: workspace,
    timeoutSeconds: 30,
  })
  const complaint = oneLine(stderr.bytes.toString())
  const proof = await readFile(join(workspace, 'proof'), 'utf8').catch(ignoreMissing)
  if (proof !== '.\n') throw new Error(complaint || 'what a command writes does not reach the workspace')
  // Docker and Podman only warn of a limit that they cannot set.
  if (backend.controls.length > 0 && /\blimit|cgroup/i.test(complaint)) throw new Error(complaint)
  // Debian 12's gVisor refuses a flag that the same system's coreutils use.
  return exitCode === 0 ? backend : { ...backend, flaw: '`ls` and `stat` fail in it; a newer release may fix that' }
}

/** The first way that works, or the reason why none does. */
async function firstWorking(machine: Machine, find: FindBackends): Promise<Backend | string> {
  const failures = new Map<string, string>()
  try {
    for await (const backend of find(machine)) {
      try {
        return await trial(machine, backend)
      } catch (error) {
        failures.set(backend.detail, `${backend.detail}: ${messageOf(error)}`)
      }
    }
  } catch (error) {
    failures.set('', messageOf(error))
  }
  return [...failures.values()].join('; ')
}

/** The strongest back end that works here. */
export async function chooseBackend(machine: Machine): Promise<Choice> {
  const wanted = machine.config.sandbox.backend
  const findings = new Map<BackendName, Backend | string>()
  let best: Backend | undefined
  for (const [name, find] of STRONGEST_FIRST) {
    let found: Backend | string
    if (wanted !== 'auto' && wanted !== name) found = `sandbox.backend is set to ${wanted}`
    else if (best && !best.flaw) found = `not tried, since ${best.name} is stronger`
    else if (process.platform === 'win32') found = 'does not run on Windows'
    else found = await firstWorking(machine, find)
    findings.set(name, found)
    // One with a flaw is the last resort.
    if (typeof found !== 'string' && (!best || !found.flaw)) best = found
  }
  const others = [...findings]
    .filter(([, found]) => found !== best)
    .map(([backend, found]) => ({ backend, reason: typeof found === 'string' ? found : detailOf(found) }))
  return { backend: best, others }
}
