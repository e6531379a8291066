import { isIPv6 } from 'node:net'
import { setFlagsFromString } from 'node:v8'
import { type Logger, pino } from 'pino'
import { openStore, type Store } from '../../../api/store.js'
import { isOutage, messageOf } from '../../../base/errors.js'
import { isLoopback } from '../../../base/proxy.js'
import { findAdminToken } from '../../http/admin-token.js'
import { startSidecar } from '../../http/start.js'
import { print } from '../output.js'
import { untilStopped } from '../until-stopped.js'

interface Options {
  port: number
  host: string
  allowHost?: string[]
  runsDir?: string
  idle?: number
  logLevel: string
}

/** A login that is refused stops the sidecar at once. One that gets no answer is made later. */
function openEvenInOutage(log: Logger): Promise<Store> {
  const report = { progress: (message: string) => log.debug(message), warn: (message: string) => log.warn(message) }
  return openStore({ report }).catch((error: unknown) => {
    if (!isOutage(error)) throw error
    log.warn(`Runs start from the cache until the Pod answers. ${messageOf(error)}`)
    return openStore({ report, deferLogin: true })
  })
}

export async function serve({ allowHost, idle, logLevel, ...options }: Options): Promise<void> {
  // With memory to spare, V8 lets a busy heap grow to four times what is live before it collects.
  setFlagsFromString('--heap-growing-percent=30')
  const log = pino(
    { level: logLevel, timestamp: pino.stdTimeFunctions.isoTime, formatters: { level: (level) => ({ level }) } },
    process.stderr,
  )
  await using store = await openEvenInOutage(log)
  const { token: adminToken, from } = await findAdminToken(store.machine)
  const settings = { ...options, adminToken, allowedHosts: allowHost, idleSeconds: idle, log }
  await using sidecar = await startSidecar(store, settings)
  const stopped = untilStopped()
  print(sidecar.url)
  log.info({ url: sidecar.url, pod: store.url, adminTokenIn: from }, 'listening')
  if (!isLoopback(new URL(`http://${isIPv6(options.host) ? `[${options.host}]` : options.host}`)))
    log.warn('Other machines can connect, and the sidecar has no TLS. Put it behind a proxy that has.')
  log.info({ signal: await stopped }, 'shutting down')
}
