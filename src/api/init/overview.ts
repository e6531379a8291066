import type { NextStep } from '../../base/diagnostics.js'
import { messageOf } from '../../base/errors.js'
import type { Machine } from '../../base/machine.js'
import { answerWithin } from '../../base/patience.js'
import { PATIENCE_SECONDS } from '../../run/offline-rules.js'
import type { Context } from '../../run/worker.js'
import { identifyPod } from '../../solid/connect.js'
import { localPodStatus } from '../../solid/local/lifecycle.js'
import { listAgents } from '../../store/agents/locate.js'
import { listCatalog } from '../../store/skills/lookup.js'
import { type HostConnection, readConnections } from '../hosts/connections.js'
import type { LocalContext } from '../use-cases.js'
import { hasPod } from './pod-at-hand.js'

export interface Overview {
  /** The Pod's root. Absent if this machine has none yet. */
  pod?: string
  /** `stopped` is a local Pod, which starts when it is needed. */
  state: 'none' | 'stopped' | 'unreachable' | 'ready'
  error?: string
  /** Names. They are absent unless the state is `ready`. */
  skills?: string[]
  agents?: string[]
  hosts: Pick<HostConnection, 'host' | 'agent' | 'project'>[]
  next: NextStep
}

async function isStopped(machine: Machine, root?: string): Promise<boolean> {
  if (machine.env.SKILLPOD_CLIENT_ID) return false
  const { running, url } = await localPodStatus(machine)
  return url === root && !running
}

type PodState = Omit<Overview, 'hosts' | 'next'>

async function listContents(context: Context): Promise<PodState> {
  const [skills, agents] = await Promise.all([listCatalog(context), listAgents(context)])
  return {
    pod: context.pod.root,
    state: 'ready',
    skills: skills.map(({ meta }) => meta.name),
    agents: agents.map(({ id }) => id),
  }
}

async function readPod(local: LocalContext): Promise<PodState> {
  const { machine } = local
  if (!(await hasPod(machine))) return { state: 'none' }
  const pod = (await identifyPod(machine))?.root
  try {
    if (await isStopped(machine, pod)) return { pod, state: 'stopped' }
    return await answerWithin(PATIENCE_SECONDS.usual, local.connect().then(listContents))
  } catch (error) {
    return { pod, state: 'unreachable', error: messageOf(error, machine.report.wording) }
  }
}

function nextStep({ state, skills, hosts }: Omit<Overview, 'next'>): NextStep {
  if (state === 'unreachable') return { command: ['doctor'], to: 'find out why' }
  if (hosts.length === 0) return { command: ['init'], to: 'take in the skills on this machine and connect its hosts' }
  if (skills?.length === 0) return { command: ['add', '<owner/repo>'], to: 'get some skills' }
  return { command: ['list'], to: 'see your skills' }
}

/** How far this machine is set up. It neither makes nor starts a local Pod. */
export async function overview(local: LocalContext): Promise<Overview> {
  const [pod, connections] = await Promise.all([readPod(local), readConnections(local.machine)])
  const status = { ...pod, hosts: connections.map(({ host, agent, project }) => ({ host, agent, project })) }
  return { ...status, next: nextStep(status) }
}
