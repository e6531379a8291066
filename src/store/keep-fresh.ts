import { EventEmitter } from 'node:events'
import { watchResources } from '../pod/notifications.js'
import { agentIdIn } from './agents/id-in.js'
import { readAgent } from './agents/read.js'
import { readSettings } from './settings.js'
import { readCatalog } from './skills/catalog.js'
import type { Store } from './store.js'

type Announcements = { change: [url: string]; live: [live: boolean] }

export interface Freshness {
  /** Whether notifications are arriving. If not, a change shows when the cache's time to live ends. */
  readonly live: boolean
  /** `change`: a resource was written from here, or one that is watched may have been changed from elsewhere. */
  readonly events: EventEmitter<Announcements>
  /** Also watches a resource that is not in the cache. It need not exist yet. */
  watch(url: string): void
}

/** Each takes a socket, here and on the server. An agent needs two. */
const MOST_WATCHED = 500

const kept = new WeakMap<Store, Freshness>()

/** A container's description changes with the container, and only the container is announced. */
const announcedAs = (url: string): string => url.replace(/(?<=\/)\.meta$/, '')

/** Fetches what starting a run needs before a run asks for it. If that fails, the run will say why. */
function readAhead(store: Store, url: string): void {
  const { layout } = store
  const agent = agentIdIn(layout, url)
  if (url === layout.catalog) readCatalog(store).catch(() => {})
  else if (url === layout.settings) readSettings(store).catch(() => {})
  else if (agent) readAgent(store, agent).catch(() => {})
}

function follow(store: Store): Freshness {
  const { cache, machine } = store
  const events = new EventEmitter<Announcements>().setMaxListeners(0)
  cache.ttlMs = machine.config.cache.ttlSeconds * 1000
  if (store.offline) return { live: false, events, watch() {} }

  const watched = new Set<string>()
  let [isLive, isFull] = [false, false]
  const watcher = watchResources(store.pod, [], {
    onChange(url) {
      cache.invalidate(url)
      if (url.endsWith('/')) cache.invalidate(`${url}.meta`)
      readAhead(store, url)
      events.emit('change', url)
    },
    onState(live) {
      isLive = live
      events.emit('live', live)
    },
  })
  function watch(resource: string): void {
    const url = announcedAs(resource)
    if (watched.has(url) || isFull) return
    isFull = watched.size >= MOST_WATCHED
    if (isFull) {
      machine.report.warn(`${MOST_WATCHED} resources are watched. Changes to others show when the cache expires.`)
      return
    }
    watched.add(url)
    watcher.add(url)
  }
  for (const url of cache.urls) watch(url)
  cache.events.on('added', watch)
  store.pod.events.on('write', (url) => events.emit('change', url))
  store.beforeClose(() => watcher.close())
  return {
    get live() {
      return isLive
    },
    events,
    watch,
  }
}

/**
 * Makes a store fit for a long-lived worker, until it is closed: metadata is answered from memory, the Pod's
 * notifications invalidate it, and runs started from now on follow what is assigned and enabled.
 * Calling it again changes nothing.
 */
export function keepFresh(store: Store): Freshness {
  const freshness = kept.get(store) ?? follow(store)
  kept.set(store, freshness)
  return freshness
}
