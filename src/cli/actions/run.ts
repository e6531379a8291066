import { hostRun, loadRoutes } from '../../sidecar/host-run.js'
import { childEnvironment } from '../../worker/child-environment.js'
import { startRun } from '../../worker/start-run.js'
import { runChild } from '../child.js'
import { reportAge, withStore } from '../context.js'
import { noteHidden } from './prompt.js'

interface Options {
  skill?: string[]
  source?: string[]
  proxy: boolean
  offline?: boolean
}

/** By then the start's requests have left, and this process only waits for the Pod. */
const IDLE_AFTER_MS = 12

export async function run(agent: string, command: string[], options: Options): Promise<void> {
  process.exitCode = await withStore(async (store) => {
    // A module that fails to load does so again where it is needed.
    setTimeout(() => Promise.allSettled([loadRoutes(), import('../../skill/archive.js')]), IDLE_AFTER_MS).unref()
    await using run = await startRun(store, { agent, skills: options.skill, sources: options.source })
    reportAge(store)
    noteHidden(agent, run.hidden)
    const env = await childEnvironment(run)
    return await runChild(command, await hostRun(run, env, options))
  }, options)
}
