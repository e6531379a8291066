// One WebSocket that tells of changes to one resource.
import { on, once } from 'node:events'
import { setTimeout as sleep } from 'node:timers/promises'
import type { WebSocket } from 'ws'
import { routeTo } from '../base/http.js'
import type { Environment } from '../base/machine.js'
import { type Channel, type NotificationService, subscribe, unsubscribe } from './channels.js'
import type { Connection } from './connection.js'

export interface Feed {
  isOpen(): boolean
  /** Open, and its channel has not run out. */
  isValid(): boolean
  /** Resolves when the channel is due for renewal, or the socket has closed. */
  readonly spent: Promise<void>
  /** Closes the socket at once. */
  drop(): void
  /** Closes the socket, and tells the server that the channel is no longer needed. */
  end(): Promise<void>
}

export interface FeedRequest {
  connection: Connection
  service: NotificationService
  url: string
  env: Environment
  /** Aborts the set-up. */
  signal: AbortSignal
  onChange(): void
  onClose(): void
}

/** A server accepts the socket a moment before it starts sending changes to it. */
const SETTLE_MS = 250
const HEARTBEAT_MS = 15_000

/** Drops a socket that may have missed a change: its peer is silent, or its channel ran out while the machine slept. */
function supervise(socket: WebSocket, { endsAt }: Channel): Promise<void> {
  let answered = true
  socket.on('pong', () => {
    answered = true
  })
  const heartbeat = setInterval(() => {
    if (!answered || Date.now() > endsAt) return socket.terminate()
    answered = false
    socket.ping()
  }, HEARTBEAT_MS)
  return new Promise((resolve) => {
    const renewal = setTimeout(resolve, Math.min(Math.max((endsAt - Date.now()) / 2, 1000), 2 ** 31 - 1))
    socket.once('close', () => {
      clearInterval(heartbeat)
      clearTimeout(renewal)
      resolve()
    })
  })
}

/** In the older Solid WebSockets API, the client says `sub URL` and the server `ack URL`, and later `pub URL`. */
async function subscribeOnSocket(socket: WebSocket, url: string, signal: AbortSignal): Promise<void> {
  const messages = on(socket, 'message', { signal })
  socket.send(`sub ${url}`)
  for await (const [message] of messages) if (String(message).startsWith('ack ')) return
}

export async function openFeed({
  connection,
  service,
  url,
  env,
  signal,
  onChange,
  onClose,
}: FeedRequest): Promise<Feed> {
  const { WebSocket } = await import('ws')
  const isLegacy = service.kind === 'updates-via'
  const channel: Channel = isLegacy
    ? { receiveFrom: service.url, endsAt: Number.POSITIVE_INFINITY }
    : await subscribe(connection, service, url, signal)
  const route = await routeTo(new URL(channel.receiveFrom), env, signal)
  const socket = new WebSocket(channel.receiveFrom, { ...route, maxPayload: 1024 ** 2 })
  const isOpen = (): boolean => socket.readyState === socket.OPEN
  const drop = (): void => socket.terminate()
  async function end(): Promise<void> {
    drop()
    await unsubscribe(connection, channel)
  }
  // An error is followed by a close, which is acted on.
  socket.on('error', () => {}).on('close', onClose)
  socket.on('message', (message) => (!isLegacy || String(message).startsWith('pub ')) && onChange())
  try {
    await once(socket, 'open', { signal })
    const spent = supervise(socket, channel)
    await (isLegacy ? subscribeOnSocket(socket, url, signal) : sleep(SETTLE_MS, undefined, { signal }))
    if (!isOpen()) throw new Error('The server closed the channel.')
    return { isOpen, isValid: () => isOpen() && Date.now() < channel.endsAt, spent, drop, end }
  } catch (error) {
    await end()
    throw error
  }
}
