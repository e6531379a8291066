import { hostStartedBy } from '../../../api/hosts/types.js'
import { whenIdle } from '../../../base/idle.js'
import { withDeferredLogin } from '../context.js'
import { noteHidden } from './prompt.js'

interface Options {
  skill?: string[]
  source?: string[]
  proxy: boolean
  offline?: boolean
}

/** Imports what the command and its first load need. A failure recurs when they do. */
function importAhead(): void {
  void Promise.allSettled([import('../run-command.js'), import('../../../api/runs/loading.js')])
}

export async function run(agent: string, command: string[], options: Options): Promise<void> {
  const [program = ''] = command
  // The Pod takes long enough to answer. A host does not wait for it, and its start needs the processor.
  if (!hostStartedBy(program)) whenIdle(importAhead)
  process.exitCode = await withDeferredLogin(async (store) => {
    const started = await store.hosts.startRunFor(program, { agent, skills: options.skill, sources: options.source })
    await using run = started.run
    noteHidden(agent, run.hidden)
    return await (await import('../run-command.js')).runCommand(started, command, options)
  }, options)
}
