import type { LaunchedHost } from '../../api/hosts/launch.js'
import { childEnvironment } from '../../api/runs/environment.js'
import type { Run } from '../../api/types.js'
import type { Environment } from '../../base/machine.js'
import { serveCommand } from '../http/host-run.js'
import { runChild } from './child.js'

/** Runs a command as a run's agent, and returns its exit status. With `launch`, the command is a host. */
export async function runCommand(
  { run, launch }: { run: Run; launch?(env: Environment): Promise<LaunchedHost> },
  [program = '', ...args]: string[],
  options: { proxy: boolean },
): Promise<number> {
  const env = await childEnvironment(run)
  const host = await launch?.(env)
  if (host) {
    const { serveBridge } = await import('../hooks/bridge.js')
    run.beforeClose(await serveBridge(host.id, host.skills, host.bridgeFile))
  }
  const command = [program, ...(host?.args ?? []), ...args]
  const served = await serveCommand(run, { command, env: host?.env ?? env }, options)
  return runChild(served.command, served.env)
}
