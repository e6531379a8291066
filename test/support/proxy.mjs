import { once } from 'node:events'
import { Agent, createServer, request as send } from 'node:http'
import { connect } from 'node:net'
import { buffer } from 'node:stream/consumers'
import { freePort, launchServer } from './solid-server.mjs'

/**
 * A real server behind a proxy on loopback. Set `proxy.rule = async (request, response, forward) => …` to handle
 * the requests that carry a Pod login; `forward()` resolves to the server's `{status, headers, body}`, and
 * `relay(response, answer)` passes that on. With `proxy.everything`, the rule also sees the issuer's requests.
 */
export async function launchProxiedServer(options = {}) {
  const port = await freePort()
  const agent = new Agent({ keepAlive: true, timeout: 2000 })
  const inFlight = new Set()
  const proxy = { rule: undefined, everything: false, idle: () => Promise.allSettled(inFlight) }

  async function handle(request, response) {
    const { method, url: path, headers } = request
    const body = await buffer(request)
    const forward = async () => {
      const [answer] = await once(send({ host: '127.0.0.1', port, method, path, headers, agent }).end(body), 'response')
      return { status: answer.statusCode, headers: answer.headers, body: await buffer(answer) }
    }
    const applies = proxy.rule && (proxy.everything || /^(DPoP|Bearer) /.test(headers.authorization ?? ''))
    return applies ? proxy.rule(request, response, forward) : relay(response, await forward())
  }

  const front = createServer((request, response) => {
    const handled = handle(request, response).catch(() => response.destroy())
    inFlight.add(handled)
    handled.finally(() => inFlight.delete(handled))
  })
  front.on('upgrade', ({ method, url, headers }, socket) => {
    const upstream = connect(port, '127.0.0.1')
    const lines = Object.entries(headers).map(([name, value]) => `${name}: ${value}\r\n`)
    upstream.write(`${method} ${url} HTTP/1.1\r\n${lines.join('')}\r\n`)
    for (const [from, to] of [
      [socket, upstream],
      [upstream, socket],
    ])
      from.on('error', () => to.destroy()).pipe(to)
  })
  await once(front.listen(0, '127.0.0.1'), 'listening')
  const launch = () => launchServer({ ...options, port, publicPort: front.address().port })
  let server = await launch()
  return Object.assign(proxy, {
    url: server.url,
    dir: server.dir,
    kill: () => server.kill(),
    restart: async () => {
      server = await launch()
    },
    stop() {
      front.close().closeAllConnections()
      agent.destroy()
      return server.stop()
    },
  })
}

export function relay(response, { status, headers, body }) {
  response.writeHead(status, headers).end(body)
}
