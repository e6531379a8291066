import { setMaxListeners } from 'node:events'
import { setTimeout as sleep } from 'node:timers/promises'
import pLimit from 'p-limit'
import type { Environment } from '../base/machine.js'
import { findService, type NotificationService } from './channels.js'
import type { PodClient } from './client.js'
import { type Feed, openFeed } from './feeds.js'
import { changeDetector, POLL_SECONDS } from './polling.js'

export interface WatchListener {
  /** The resource may have changed. Also called whenever watching it begins or resumes, for what went unseen. */
  onChange(url: string): void
  /** Whether the server is announcing every change to every watched resource. It starts as false. */
  onState(live: boolean): void
}

export interface WatchOptions {
  /** It holds the proxy variables. */
  env?: Environment
  /** How often a resource with no open channel is checked. */
  pollMs?: number
}

export interface Watcher {
  add(url: string): void
  /** No listener is called after this. Close the watcher before the connection. */
  close(): Promise<void>
}

const TIMEOUT_MS = 30_000
const POLLS_AT_ONCE = 8
/** A server in trouble may show no notification service for a moment, so it is asked again after this many polls. */
const POLLS_BETWEEN_SEARCHES = 30
/** A server that refuses channels again and again is asked ever less often, while polling covers for it. */
const LONGEST_PAUSE_MS = 300_000

/** The older protocol is silent when a container gets a member by a write to something deeper. */
const covers = (service: NotificationService, url: string): boolean =>
  service.kind !== 'updates-via' || !url.endsWith('/')

/**
 * Reports changes to resources, which need not exist yet. Each has a WebSocket, which is reconnected and renewed as
 * needed. A resource is polled whenever it has none, as on a server without notifications.
 */
export function watchResources(
  { connection }: PodClient,
  urls: Iterable<string>,
  listener: WatchListener,
  { env = {}, pollMs = POLL_SECONDS * 1000 }: WatchOptions = {},
): Watcher {
  const closing = new AbortController()
  const feeds = new Map<string, Feed | undefined>()
  const tasks: Promise<void>[] = []
  const inTurn = pLimit(POLLS_AT_ONCE)
  const searchMs = POLLS_BETWEEN_SEARCHES * pollMs
  let search: { service: Promise<NotificationService | undefined>; validUntil: number } | undefined
  let wasLive = false

  /** Runs `work` with a signal that aborts when the watcher closes, or after `ms`. */
  async function within<T>(ms: number, work: (signal: AbortSignal) => Promise<T>): Promise<T> {
    const control = new AbortController()
    const abort = (): void => control.abort()
    const timer = setTimeout(abort, ms)
    closing.signal.addEventListener('abort', abort)
    if (closing.signal.aborted) abort()
    try {
      return await work(control.signal)
    } finally {
      clearTimeout(timer)
      closing.signal.removeEventListener('abort', abort)
    }
  }

  /** Ends early when the watcher closes. */
  const pause = (ms: number): Promise<void> => sleep(ms, undefined, { signal: closing.signal }).catch(() => {})

  function reportChange(url: string): void {
    if (!closing.signal.aborted) listener.onChange(url)
  }

  function reportState(): void {
    const live = [...feeds.values()].every((feed) => feed?.isOpen())
    if (live === wasLive || closing.signal.aborted) return
    wasLive = live
    listener.onState(live)
  }

  /** All resources share one search. */
  function currentService(signal: AbortSignal): Promise<NotificationService | undefined> {
    if (search && Date.now() < search.validUntil) return search.service
    const started = { service: findService(connection, signal), validUntil: Number.POSITIVE_INFINITY }
    started.service.then(
      (found) => found || Object.assign(started, { validUntil: Date.now() + searchMs / 2 }),
      () => Object.assign(started, { validUntil: 0 }),
    )
    search = started
    return started.service
  }

  /** Undefined if the server has no notifications for the resource. */
  async function connect(url: string, signal: AbortSignal): Promise<Feed | undefined> {
    const service = await currentService(signal)
    if (!service || !covers(service, url)) return undefined
    return openFeed({ connection, service, url, env, signal, onChange: () => reportChange(url), onClose: reportState })
  }

  async function keepConnected(url: string): Promise<void> {
    let failures = 0
    const backOff = (): Promise<void> =>
      pause(Math.min(LONGEST_PAUSE_MS, 250 * 2 ** failures++) * (0.5 + Math.random()))
    while (!closing.signal.aborted) {
      // Any failure means only that there is no new channel yet, which `onState` shows once the old one is gone.
      const feed = await within(TIMEOUT_MS, (signal) => connect(url, signal)).catch(() => 'failed' as const)
      const old = feeds.get(url)
      const hadNoGap = old?.isValid()
      if (!feed || feed === 'failed') {
        if (!hadNoGap) old?.drop()
        await (feed ? backOff() : pause(searchMs))
        continue
      }
      const openedAt = Date.now()
      feeds.set(url, feed)
      if (!hadNoGap) reportChange(url)
      reportState()
      await old?.end()
      if (!closing.signal.aborted) await feed.spent
      // A server that closes each socket at once is no better than one that refuses it.
      if (feed.isOpen() || Date.now() - openedAt > pollMs) failures = 0
      else await backOff()
    }
    await feeds.get(url)?.end()
  }

  async function pollWhileUnconnected(url: string): Promise<void> {
    let hasChanged: ReturnType<typeof changeDetector> | undefined
    for (await pause(pollMs); !closing.signal.aborted; ) {
      const next = pause(pollMs)
      // What was seen before a channel opened says nothing about the time after it closed.
      hasChanged = feeds.get(url)?.isOpen() ? undefined : (hasChanged ?? changeDetector(connection.send, url))
      const check = hasChanged
      // While the server is down the cache's copy is all that there is, so a failure is not a change.
      if (check && (await inTurn(() => within(TIMEOUT_MS, check)).catch(() => false))) reportChange(url)
      await next
    }
  }

  function add(url: string): void {
    if (feeds.has(url) || closing.signal.aborted) return
    feeds.set(url, undefined)
    reportState()
    tasks.push(keepConnected(url), pollWhileUnconnected(url))
  }

  // Each resource waits on this signal.
  setMaxListeners(0, closing.signal)
  for (const url of urls) add(url)
  return {
    add,
    async close() {
      closing.abort()
      for (const feed of feeds.values()) feed?.drop()
      await Promise.all(tasks)
    },
  }
}
