import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { explain, type NextStep } from '../../base/diagnostics.js'
import { codeOf, messageOf } from '../../base/errors.js'
import { findProgram } from '../../base/find-program.js'
import { plural } from '../../base/text.js'
import { hostNamed } from '../../hosts/index.js'
import { PROGRAMS } from '../../hosts/programs.js'
import { isInPlace, obstacleTo, settingsOf } from '../../hosts/settings/plan.js'
import { SKILL_FILE } from '../../skill/types.js'
import type { LocalContext } from '../use-cases.js'
import { connectIn } from './connect.js'
import { viewOf } from './connected-view.js'
import { deleteConnection, readConnections, type SavedConnection } from './connections.js'
import { hookCommand, scopeOf } from './hook-command.js'
import { readHoldings } from './offer-file.js'

export interface Outcome {
  state: 'ok' | 'warning' | 'problem' | 'repaired'
  message: string
}

/** What connecting again would mend. */
function findBreak({ machine }: LocalContext, connection: SavedConnection): string | undefined {
  if (!existsSync(connection.node)) return `Its hooks start ${connection.node}, which is gone.`
  const host = hostNamed(connection.host)
  const settings = settingsOf(host, scopeOf(machine, connection.project), hookCommand(machine, host, connection.node))
  const lost = settings.find((setting) => !('optional' in setting) && !isInPlace(setting))
  return lost && `skillpod's entry in ${lost.file} is missing, changed, or for another copy of skillpod.`
}

async function checkConnection(local: LocalContext, connection: SavedConnection, repair: boolean): Promise<Outcome> {
  const { machine } = local
  const { agent, project } = connection
  const [host, scope] = [hostNamed(connection.host), scopeOf(machine, project)]
  const say = (state: Outcome['state'], problem: string, next?: NextStep): Outcome => ({
    state,
    message: explain({ problem, next }, machine.report.wording),
  })
  const mend = { command: ['doctor', '--repair'] }
  if (project && !existsSync(project)) {
    if (!repair) return say('warning', 'The project is gone.', { ...mend, to: 'forget it' })
    await deleteConnection(machine, host.id, project)
    return say('repaired', 'The project is gone, and is now forgotten.')
  }
  const broken = findBreak(local, connection)
  if (broken && !repair) return say('problem', broken, { ...mend, to: 'connect it again' })
  if (broken) await connectIn(await local.connect(), host, scope, { agent })
  const obstacle = obstacleTo(host, scope)
  if (obstacle) return say('problem', obstacle)
  if (broken) return say('repaired', `${broken} It is connected again.`)

  const view = await viewOf(await local.connect(), connection)
  if (!view.agent.enabled)
    return say('problem', `Its agent ${agent} is disabled.`, { command: ['agent', 'update', agent, '--enabled'] })
  if (!findProgram(PROGRAMS[host.id], machine.env))
    return say('warning', `It is connected to ${agent}, but ${PROGRAMS[host.id]} is not on PATH.`)
  const { offered, skipped } = await readHoldings(connection.skillsDir)
  const stale = skipped.filter(({ name }) => existsSync(join(connection.skillsDir, name, SKILL_FILE)))
  const others = skipped.length - stale.length
  const sentences = [
    `${plural(offered.length, 'skill')} of ${agent} at its last start${others > 0 ? `, and ${others} skipped` : ''}.`,
    ...stale.map(({ name, reason }) => `${name} does not follow the Pod: ${reason}`),
    ...(host.untested ? ['This host is untested.'] : []),
  ]
  return say(stale.length > 0 ? 'warning' : 'ok', sentences.join(' '))
}

/** For `doctor`: one outcome for each connection on this machine. */
export async function checkConnections(local: LocalContext, repair: boolean): Promise<Outcome[]> {
  const outcomes: Outcome[] = []
  for (const connection of await readConnections(local.machine)) {
    const { state, message } = await checkConnection(local, connection, repair).catch(
      (error: unknown): Outcome => ({
        // The check of the login reports a Pod that is down.
        state: codeOf(error) === 'unreachable' ? 'warning' : 'problem',
        message: messageOf(error, local.machine.report.wording),
      }),
    )
    const where = connection.project ? ` in ${connection.project}` : ''
    outcomes.push({ state, message: `${hostNamed(connection.host).title}${where}: ${message}` })
  }
  return outcomes
}
