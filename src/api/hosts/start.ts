// A host's start gets what its folders hold, and the truth follows from a process in the background.
import type { Machine } from '../../base/machine.js'
import { endsWithin } from '../../base/patience.js'
import type { Host } from '../../hosts/types.js'
import { describeAge, isRecentEnough, PATIENCE_SECONDS } from '../../run/offline-rules.js'
import { hasNewPodSince } from '../../store/own-writes.js'
import { inBackground } from '../background.js'
import type { HostConnection } from './connections.js'
import { failedAt, NO_ANSWER_YET, readFailure, refreshedAt } from './refresh-state.js'

/** How long the start waits for a folder: not at all, unless the machine knows nothing that may stand in for the Pod. */
async function patienceFor(machine: Machine, connection: HostConnection): Promise<number> {
  const asOf = await refreshedAt(connection)
  if (!asOf || !isRecentEnough(machine, asOf)) return PATIENCE_SECONDS.usual
  const isOfOtherPod = hasNewPodSince(machine, (await failedAt(machine, connection)) ?? asOf)
  return isOfOtherPod ? PATIENCE_SECONDS.atStart : 0
}

async function noticeFor(machine: Machine, connection: HostConnection, isLate: boolean): Promise<string | undefined> {
  const failure = isLate ? NO_ANSWER_YET : await readFailure(machine, connection)
  if (!failure) return undefined
  const asOf = await refreshedAt(connection)
  return asOf
    ? `The skills of ${connection.agent} were not brought up to date. ${describeAge(asOf)} ${failure}`
    : `The skills of ${connection.agent} are absent. ${failure}`
}

/** Has the connections' folders brought up to date. Returns what to tell the user, if they may not be current. */
export async function startRefresh(
  machine: Machine,
  host: Host,
  connections: HostConnection[],
): Promise<string | undefined> {
  if (connections.length === 0) return undefined
  const seconds = Math.max(...(await Promise.all(connections.map((each) => patienceFor(machine, each)))))
  const refreshed = inBackground(machine, ['refresh', host.id])
  const isLate = seconds > 0 && !(await endsWithin(seconds, refreshed))
  const notices = await Promise.all(connections.map((each) => noticeFor(machine, each, isLate)))
  return notices.find(Boolean)
}
