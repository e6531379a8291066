import { hostStartedBy } from '../../../api/hosts/types.js'
import { childEnvironment } from '../../../api/runs/environment.js'
import { whenIdle } from '../../../base/idle.js'
import { prepareForLoads, serveCommand } from '../../http/host-run.js'
import { runChild } from '../child.js'
import { withStoreForRun } from '../context.js'
import { noteHidden } from './prompt.js'

interface Options {
  skill?: string[]
  source?: string[]
  proxy: boolean
  offline?: boolean
}

export async function run(agent: string, [program = '', ...args]: string[], options: Options): Promise<void> {
  // A host loads through its hooks, and its start needs the processor.
  if (!hostStartedBy(program)) whenIdle(prepareForLoads)
  process.exitCode = await withStoreForRun(async (store) => {
    const started = await store.hosts.startRunFor(program, { agent, skills: options.skill, sources: options.source })
    await using run = started.run
    noteHidden(agent, run.hidden)
    const env = await childEnvironment(run)
    const host = await started.launch?.(env)
    if (host) {
      const { serveBridge } = await import('../../hooks/bridge.js')
      run.beforeClose(await serveBridge(host.id, host.skills, host.bridgeFile))
    }
    const command = [program, ...(host?.args ?? []), ...args]
    const served = await serveCommand(run, { command, env: host?.env ?? env }, options)
    return await runChild(served.command, served.env)
  }, options)
}
