import { once } from 'node:events'
import { createServer } from 'node:http'
import type { AddressInfo } from 'node:net'
import { type RunAccess, runEnvironment } from '../../api/runs/environment.js'
import { type Invocation, throughProxy } from '../../api/runs/proxy.js'
import type { Run } from '../../api/types.js'
import { lazy } from '../../base/memoize.js'
import { answerPlainLoad, isPlainLoad } from './run-load.js'
import { newToken } from './tokens.js'

/** Serves one run on loopback until it ends. */
async function serveRun(run: Run): Promise<RunAccess> {
  const token = newToken()
  const prepare = lazy(async () => (await import('./lone-run.js')).loneRunListener(run, token))
  const server = createServer(async (request, response) =>
    isPlainLoad(request, token) ? answerPlainLoad(run, request, response) : (await prepare())(request, response),
  )
  await once(server.listen(0, '127.0.0.1'), 'listening')
  run.beforeClose(() => server.close().closeAllConnections())
  // A command that has a provider will call the proxy at once. The framework loads while it starts, not before.
  if (run.agent.provider) setTimeout(prepare).unref()
  const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}/run`
  return { url, token }
}

/** Serves a run for one command, and returns the command with what leads it there and, if it helps, to the proxy. */
export async function serveCommand(
  run: Run,
  { command, env }: Invocation,
  { proxy }: { proxy: boolean },
): Promise<Invocation> {
  const access = await serveRun(run)
  const served = { command, env: runEnvironment(run, env, access, false) }
  return proxy ? throughProxy(run, served, access) : served
}
