// What the Pod says that a connection's agent has.
import { SkillpodError } from '../../base/errors.js'
import type { Machine } from '../../base/machine.js'
import { hostNamed } from '../../hosts/index.js'
import type { ResolvedSkill } from '../../run/evaluate.js'
import { type KnownSkills, resolveOrRecall } from '../../run/last-known.js'
import { type AgentSkills, resolveAgent } from '../../run/resolve.js'
import { Visibility } from '../../run/visibility.js'
import { identifyPod } from '../../solid/connect.js'
import { contextWith, type StoreContext } from '../../store/context.js'
import type { LocalContext } from '../use-cases.js'
import type { HostConnection, SavedConnection } from './connections.js'
import { readOffered } from './offer-file.js'
import { readFailure } from './refresh-state.js'
import type { AgentView } from './skill-content.js'

function assumingReady<Skills extends AgentSkills>(
  resolved: Skills,
  isAssumed: (skill: ResolvedSkill) => boolean,
): Skills {
  const skills = resolved.skills.map((skill) =>
    skill.status === 'missing' && isAssumed(skill) ? { ...skill, status: 'ready' as const, reason: undefined } : skill,
  )
  return { ...resolved, skills }
}

/** A host passes few variables to an MCP server, so one that is missing here may well be set in the host's shell. */
function lacksOnlyVariables({ gates }: ResolvedSkill): boolean {
  return gates.every(({ kind, state }) => state !== 'missing' || kind === 'variable')
}

type Resolve = (context: StoreContext, agent: string) => Promise<KnownSkills>

export interface ConnectedView extends AgentView, Pick<KnownSkills, 'agent' | 'asOf' | 'outage'> {}

export async function viewOf(
  given: StoreContext,
  connection: HostConnection,
  resolve: Resolve = resolveAgent,
): Promise<ConnectedView> {
  // The folder is the same wherever the host starts, so the skills of whatever checkout that is must stay out of it.
  const { machine } = given
  const context = contextWith(given, { machine: { ...machine, cwd: connection.project ?? machine.home.config } })
  const resolved = await resolve(context, connection.agent)
  const { agent, asOf, outage } = resolved
  const visibility = new Visibility(
    hostNamed(connection.host).loader === 'tool' ? assumingReady(resolved, lacksOnlyVariables) : resolved,
  )
  return { context, agentId: connection.agent, agent, asOf, outage, visibility }
}

/** Another command has another environment, so its gates take no skill from a host that has it. */
export async function viewAhead(context: StoreContext, connection: HostConnection): Promise<ConnectedView> {
  const offered = new Set((await readOffered(connection.skillsDir)).map(({ name }) => name))
  return viewOf(context, connection, async (here, agent) =>
    assumingReady(await resolveAgent(here, agent), ({ name }) => offered.has(name)),
  )
}

/** Without its variables the login would fall back on another Pod, or make a new local one. */
async function assertSamePod(machine: Machine, { podByVariables }: SavedConnection): Promise<void> {
  if (!podByVariables || machine.env.SKILLPOD_CLIENT_ID || (await identifyPod(machine))?.root === podByVariables) return
  const problem = `The host was started without the variables that log in to ${podByVariables}.`
  throw new SkillpodError('unreachable', problem, { next: { command: ['login'], to: 'do without them' } })
}

export async function viewNow(
  local: LocalContext,
  connection: SavedConnection,
  resolve?: Resolve,
): Promise<ConnectedView> {
  await assertSamePod(local.machine, connection)
  return viewOf(await local.connect(), connection, resolve)
}

/** The Pod is asked before each load, since the skill may have been taken from the agent. In an outage the cache answers. */
export async function viewForLoad(local: LocalContext, connection: SavedConnection): Promise<ConnectedView> {
  // Each load is a new process, so only this note says that the Pod was silent a moment ago.
  const hadOutage = (await readFailure(local.machine, connection)) !== undefined
  return viewNow(local, connection, (context, agent) => resolveOrRecall(context, agent, { hadOutage }))
}
