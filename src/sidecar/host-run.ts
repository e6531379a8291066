import { randomBytes } from 'node:crypto'
import { once } from 'node:events'
import { createServer } from 'node:http'
import type { AddressInfo } from 'node:net'
import { json } from 'node:stream/consumers'
import { codeOf, messageOf } from '../base/errors.js'
import type { Environment } from '../base/machine.js'
import type { Run } from '../worker/run.js'

/** Serves one run on loopback until it ends. Returns `env` with the variables that lead its command there. */
export async function hostRun(run: Run, env: Environment, _options: { proxy: boolean }): Promise<Environment> {
  const token = randomBytes(32).toString('base64url')
  const server = createServer(async (request, response) => {
    const reply = (status: number, body: unknown) =>
      response.writeHead(status, { 'content-type': 'application/json' }).end(JSON.stringify(body))
    if (request.headers.authorization !== `Bearer ${token}`)
      return reply(401, { error: { code: 'denied', message: 'Wrong token.' } })
    try {
      return reply(200, await run.load(((await json(request)) as { name: string }).name))
    } catch (error) {
      return reply(400, { error: { code: codeOf(error), message: messageOf(error) } })
    }
  })
  await once(server.listen(0, '127.0.0.1'), 'listening')
  run.beforeClose(() => server.close().closeAllConnections())
  return {
    ...env,
    SKILLPOD_RUN_URL: `http://127.0.0.1:${(server.address() as AddressInfo).port}/run`,
    SKILLPOD_RUN_TOKEN: token,
  }
}
