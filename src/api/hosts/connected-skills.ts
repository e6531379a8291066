// An agent's skills as a connection has them: read from the Pod after each start and before each load, with no process between.

import { isOutage, isRefusal, messageOf, warningFrom } from '../../base/errors.js'
import type { Machine } from '../../base/machine.js'
import { endsWithin } from '../../base/patience.js'
import { hostNamed } from '../../hosts/index.js'
import type { SkillUse } from '../../hosts/types.js'
import { describeAge, isRecentEnough, PATIENCE_SECONDS } from '../../run/offline-rules.js'
import { recordLoad } from '../../run/record/record-run.js'
import type { Context } from '../../run/worker.js'
import type { LocalContext } from '../use-cases.js'
import { type ConnectedView, viewAhead, viewNow } from './connected-view.js'
import {
  connectionsHere,
  type HostConnection,
  lockConnection,
  readConnection,
  type SavedConnection,
} from './connections.js'
import { hookCommand, scopeOf } from './hook-command.js'
import { HostFolder } from './host-folder.js'
import { writeQuickStart } from './quick-start.js'
import { NO_ANSWER_YET, noteFailure, refreshedAt, setRefreshedAt } from './refresh-state.js'
import type { OfferedSkill, UsedSkill } from './types.js'
import { noteWithdrawn } from './withdrawn.js'

export function folderOf(machine: Machine, connection: HostConnection & { node?: string }): HostFolder {
  const host = hostNamed(connection.host)
  return new HostFolder({
    host,
    dir: connection.skillsDir,
    hook: hookCommand(machine, host, connection.node),
    installedIn: host.installedIn(scopeOf(machine, connection.project)),
    inProject: Boolean(connection.project && host.skillsDir),
  })
}

/** After a refusal this login or agent has no skills, so the folder must not list any either. */
async function withdrawAll(machine: Machine, connection: SavedConnection): Promise<void> {
  await noteWithdrawn(machine, connection)
  await folderOf(machine, connection).clear(machine, { staysConnected: true })
}

async function refreshConnection(
  machine: Machine,
  connection: SavedConnection,
  view: Promise<ConnectedView>,
  askedAt = new Date(),
): Promise<void> {
  const [outcome] = await Promise.allSettled([view])
  await using _lock = await lockConnection(machine, connection.host, connection.project)
  // While the Pod was being asked, the user may have disconnected the host, or a later answer may have arrived.
  if ((await readConnection(machine, connection.host, connection.project))?.agent !== connection.agent) return
  const asOf = await refreshedAt(connection)
  if (asOf && asOf > askedAt && asOf <= new Date()) return
  if (outcome.status === 'fulfilled') {
    await noteWithdrawn(machine, connection, outcome.value.visibility.forUser)
    const { offered } = await folderOf(machine, connection).refresh(outcome.value)
    await setRefreshedAt(connection, askedAt)
    await writeQuickStart(machine, connection, offered, askedAt)
    return noteFailure(machine, connection)
  }
  if (isRefusal(outcome.reason) || (asOf && !isRecentEnough(machine, asOf))) await withdrawAll(machine, connection)
  throw outcome.reason
}

/** Brings the folders up to date that a host has in the working folder. A failure is kept for its next start to tell. */
export async function refreshConnections(local: LocalContext, hostId: string): Promise<void> {
  const { machine } = local
  for (const connection of await connectionsHere(machine, hostNamed(hostId))) {
    const fail = (error: unknown): Promise<void> =>
      noteFailure(machine, connection, messageOf(error, machine.report.wording))
    const refreshing = refreshConnection(machine, connection, viewNow(local, connection)).catch(fail)
    // The requests to a silent Pod take minutes to fail, and a start in between should say how old its skills are.
    if (!(await endsWithin(PATIENCE_SECONDS.atStart, refreshing))) await noteFailure(machine, connection, NO_ANSWER_YET)
    await refreshing
  }
}

/** The same, for a command that is not the host's. A failure is a warning. */
export async function refreshAhead(context: Context, connections: SavedConnection[]): Promise<void> {
  const { machine } = context
  const askedAt = new Date()
  for (const connection of connections) {
    await refreshConnection(machine, connection, viewAhead(context, connection), askedAt).catch((error: unknown) => {
      const outcome = isRefusal(error) ? 'now has no skills from the Pod' : 'was not brought up to date'
      machine.report.warn(warningFrom(error, 'refresh-failed', `${connection.skillsDir} ${outcome}.`))
    })
  }
}

function withAge(used: UsedSkill, asOf: Date): UsedSkill {
  return { ...used, notes: `${used.notes}\n\nThe Pod did not answer. ${describeAge(asOf)}`.trimStart() }
}

/** Loads a skill as far as the Pod's answer allows. Only an outage excuses the lack of one. */
export async function loadConnected(
  local: LocalContext,
  connection: SavedConnection,
  offer: OfferedSkill,
  by: SkillUse['by'],
  outcome: PromiseSettledResult<ConnectedView>,
): Promise<UsedSkill> {
  const { machine } = local
  const folder = folderOf(machine, connection)
  if (outcome.status === 'fulfilled') {
    const view = outcome.value
    const skill = view.visibility.require(offer.name, by)
    const used = await folder.load(view, skill, by)
    recordLoad((await local.connect()).worker, view.agent, skill)
    await noteFailure(machine, connection, view.outage?.problem)
    return view.asOf ? withAge(used, view.asOf) : used
  }
  if (isRefusal(outcome.reason)) await withdrawAll(machine, connection)
  // The cache may have been deleted. A skill that is whole in its folder can still be used.
  const asOf = isOutage(outcome.reason) && (by === 'user' || !offer.userOnly) && (await refreshedAt(connection))
  const kept = asOf && isRecentEnough(machine, asOf) && (await folder.loaded(offer))
  if (!kept) throw outcome.reason
  return withAge(kept, asOf)
}
