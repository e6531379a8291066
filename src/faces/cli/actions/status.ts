import type { Overview } from '../../../api/init/overview.js'
import { openStore } from '../../../api/store.js'
import { explain } from '../../../base/diagnostics.js'
import { leaveSoon } from '../context.js'
import { print, printFields, terminalListener } from '../output.js'

const MOST_AGENTS = 8

function describePod({ pod, state, error }: Overview): string {
  if (state === 'none') return 'none yet'
  if (state === 'stopped') return `${pod} (it starts when it is needed)`
  return [pod, error].filter(Boolean).join('\n')
}

/** What bare `skillpod` prints. */
export async function status(): Promise<void> {
  const store = await openStore({ report: terminalListener, lazy: true, loginAttempts: 1 })
  const overview = await store.setup.overview()
  const { skills, agents, hosts, next } = overview
  const connected = hosts.map(({ host, agent, project }) => `${host} has ${agent}${project ? ` in ${project}` : ''}`)
  printFields({
    Pod: describePod(overview),
    Skills: skills?.length,
    Agents: agents && (agents.length > MOST_AGENTS ? agents.length : agents.join(', ') || 'none'),
    Hosts: connected.join('\n') || 'none connected',
  })
  print()
  print(explain({ problem: '', next }, terminalListener.wording).trim())
  print('`skillpod --help` lists the commands.')
  // Closing would wait for the login to a silent Pod.
  if (overview.state === 'unreachable') leaveSoon()
  else await store.close()
}
