// A host's start does not wait for the Pod. So a call that changes the Pod leaves the hosts here with the result.
import { existsSync } from 'node:fs'
import { withoutSecrets } from '../../run/environment.js'
import { PATIENCE_SECONDS } from '../../run/offline-rules.js'
import { resolveAgent } from '../../run/resolve.js'
import { startedAgents } from '../../run/started-agents.js'
import { Visibility } from '../../run/visibility.js'
import type { Context } from '../../run/worker.js'
import { identifyPod } from '../../solid/connect.js'
import { createContext } from '../../store/context.js'
import { ignorePodFailure } from '../../store/search/packs.js'
import { checkKeys } from '../runs/key-check.js'
import { depthOf, readConnections, type SavedConnection } from './connections.js'
import { cachedInstructions, instructionsAhead } from './instructions-ahead.js'

/** The connections to this Pod, wherever they are. A project's folder leaves out what the user's has, so it is later. */
export async function connectionsTo({ machine, pod }: Context): Promise<SavedConnection[]> {
  const connections = await readConnections(machine)
  if (connections.length === 0) return []
  const usualPod = await identifyPod({ ...machine, env: withoutSecrets(machine.env) })
  return connections
    .filter(({ podByVariables = usualPod?.root }) => podByVariables === pod.root)
    .filter(({ project }) => !project || existsSync(project))
    .sort((a, b) => depthOf(a) - depthOf(b))
}

async function fillCache(context: Context, agentId: string): Promise<void> {
  const resolved = await resolveAgent(context, agentId)
  const { provider } = resolved.agent
  // Only some hosts read instructions ahead.
  if (await cachedInstructions(context, agentId))
    await instructionsAhead(context, agentId, new Visibility(resolved).obtainable)
  if (provider?.trim()) await checkKeys(context, provider)
}

/** Brings connected hosts' folders up to date, and what other hosts start from. With no hosts it sends no request. */
export async function refreshHosts(given: Context): Promise<void> {
  const { machine, pod, vaultKeys, worker } = given
  const [agents, connections] = await Promise.all([startedAgents(given), connectionsTo(given)])
  if (agents.length + connections.length === 0) return
  // With a cache of its own, each document is asked for once, however many hosts need it.
  const context = { ...createContext(machine, pod.connection), vaultKeys, worker }
  context.cache.trustCopiesFor(Number.POSITIVE_INFINITY)
  await context.pod.impatiently(PATIENCE_SECONDS.atStart, async () => {
    const { refreshAhead } = await import('./connected-skills.js')
    // After a failure the next start is out of date, and catches up by itself.
    const filled = agents.map((agent) => fillCache(context, agent).catch(ignorePodFailure))
    await Promise.all([refreshAhead(context, connections), ...filled])
  })
}
