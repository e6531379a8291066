import { once } from 'node:events'
import { createServer, type Server, type ServerResponse } from 'node:http'
import { type AddressInfo, isIPv6 } from 'node:net'
import { setTimeout as sleep } from 'node:timers/promises'
import { getRequestListener, type HttpBindings } from '@hono/node-server'
import type { MiddlewareHandler } from 'hono'
import type { Store } from '../../api/store.js'
import { codeOf, messageOf, SkillpodError } from '../../base/errors.js'
import { lazy } from '../../base/memoize.js'
import { type AppOptions, createApp } from './app.js'
import { LiveRuns } from './live-runs.js'
import { PROXY_PATH } from './run-routes.js'
import { newToken } from './tokens.js'

export interface SidecarOptions extends AppOptions {
  /** Any free port, by default. */
  port?: number
  /** The address to listen on. Loopback, by default. */
  host?: string
  /** A random one, by default. */
  adminToken?: string
  /** A run ends when its token has not been used for this long. */
  idleSeconds?: number
  /** Where runs' folders are made. */
  runsDir?: string
}

export interface Sidecar extends AsyncDisposable {
  /** With no slash at its end. */
  readonly url: string
  readonly adminToken: string
  /** Lets open requests finish, then ends every run. The store stays open. */
  close(): Promise<void>
}

const IDLE_SECONDS = 1800
/** Kubernetes kills a container 30 s after asking it to stop, and the runs' records are still to write. */
const GRACE_MS = 15_000

/** Keeps count of the work that a shutdown should wait for, and refuses more once it has begun. */
function trackRequests(): { admit: MiddlewareHandler<{ Bindings: HttpBindings }>; drain(): Promise<void> } {
  const open = new Set<ServerResponse>()
  let isDraining = false
  return {
    async admit(c, next) {
      if (isDraining) throw new SkillpodError('unreachable', 'This sidecar is shutting down.')
      const { outgoing } = c.env
      open.add(outgoing.once('close', () => open.delete(outgoing)))
      await next()
      // A stream of changes never finishes. A provider's reply does.
      const isStream = c.res.headers.get('content-type')?.startsWith('text/event-stream')
      if (isStream && !c.req.path.startsWith(PROXY_PATH)) open.delete(outgoing)
    },
    async drain() {
      isDraining = true
      for (const deadline = Date.now() + GRACE_MS; open.size > 0 && Date.now() < deadline; ) await sleep(20)
    },
  }
}

async function listen(server: Server, port: number, host: string): Promise<string> {
  await once(server.listen(port, host), 'listening').catch((error: unknown) => {
    throw codeOf(error) === 'EADDRINUSE'
      ? new SkillpodError('conflict', `Port ${port} is in use. Choose another with --port.`)
      : new SkillpodError('invalid', `Cannot listen on ${host}, port ${port} (${messageOf(error)}). Choose another.`)
  })
  const bound = server.address() as AddressInfo
  const address = ['0.0.0.0', '::'].includes(bound.address) ? '127.0.0.1' : bound.address
  return `http://${isIPv6(address) ? `[${address}]` : address}:${bound.port}`
}

/**
 * Serves a store over HTTP, and keeps it fresh from now on.
 *
 * @example
 * await using sidecar = await startSidecar(store, { port: 7717 })
 */
export async function startSidecar(store: Store, options: SidecarOptions = {}): Promise<Sidecar> {
  const { port = 0, host = '127.0.0.1', adminToken = newToken(), idleSeconds = IDLE_SECONDS } = options
  const runs = new LiveRuns(store, idleSeconds, options.runsDir)
  const { admit, drain } = trackRequests()
  const app = createApp({ store, runs, freshness: await store.changes.watch() }, adminToken, admit, options)
  const server = createServer(getRequestListener(app.fetch, { overrideGlobalObjects: false }))
  const url = await listen(server, port, host)
  // This warms the cache. If it fails, /readyz and the first run will say why.
  store.changes.ready().catch(() => {})

  const close = lazy(async () => {
    server.close()
    await drain()
    await runs.close()
    server.closeAllConnections()
  })
  return { url, adminToken, close, [Symbol.asyncDispose]: close }
}
