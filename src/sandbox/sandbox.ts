import { SkillpodError } from '../base/errors.js'
import type { Machine } from '../base/machine.js'
import { type Choice, chooseBackend } from './choose.js'
import { detailOf, enforcementsOf, policyOf, runOn } from './run.js'
import type { Backend, Enforcements, SandboxPolicy, SandboxRequest, SandboxResult } from './types.js'

const UNSANDBOXED: Backend = {
  name: 'none',
  detail: 'no isolation',
  controls: [],
  ulimits: process.platform === 'linux' ? ['memoryBytes', 'cpus'] : ['cpus'],
  sharesHost: true,
  launch: async ({ command }) => ({ argv: command }),
}

const ADVICE: Partial<Record<NodeJS.Platform, string>> = {
  linux: 'Install bubblewrap, gVisor (runsc) or Podman, as in `sudo apt install bubblewrap`.',
  win32: 'Run skillpod in WSL, with bubblewrap installed there.',
}
const OTHER_ADVICE = 'Install Docker or Podman, pull an image, and name it as sandbox.image in config.yaml.'

export interface SandboxStatus {
  /** Absent when none works. */
  inUse?: { backend: Backend['name']; detail: string; limits: Enforcements }
  others: Choice['others']
  /** What to do when none works. */
  advice?: string
}

/** The back end in use, and why the others are not. */
export async function sandboxStatus(machine: Machine): Promise<SandboxStatus> {
  const { backend, others } = await chooseBackend(machine)
  if (backend)
    return { inUse: { backend: backend.name, detail: detailOf(backend), limits: enforcementsOf(backend) }, others }
  return { others, advice: adviceFor(machine) }
}

function adviceFor(machine: Machine): string {
  const { backend } = machine.config.sandbox
  if (backend !== 'auto') return `Install or repair ${backend}, or set sandbox.backend to auto in config.yaml.`
  return ADVICE[process.platform] ?? OTHER_ADVICE
}

async function backendFor(machine: Machine, request: SandboxRequest): Promise<Backend> {
  if (request.unsandboxed && process.platform !== 'win32') return UNSANDBOXED
  const { backend, others } = await chooseBackend(machine)
  if (backend) return backend
  const reasons = others.map((other) => `\n  ${other.backend}: ${other.reason}`).join('')
  throw new SkillpodError('unsupported', `No sandbox works here, so nothing was run. ${adviceFor(machine)}${reasons}`)
}

/** What `runSandboxed` would allow the command, without running it. Refuses whatever that would refuse. */
export async function describeSandbox(machine: Machine, request: SandboxRequest): Promise<SandboxPolicy> {
  return policyOf(machine, await backendFor(machine, request), request)
}

/**
 * Runs one command in the strongest sandbox that works here. A command that fails or runs out of time is a result;
 * an abort rejects with the signal's reason. Either way, none of its processes is left.
 */
export async function runSandboxed(machine: Machine, request: SandboxRequest): Promise<SandboxResult> {
  return runOn(machine, await backendFor(machine, request), request)
}
