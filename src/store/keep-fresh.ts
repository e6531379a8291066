import { watchResources } from '../pod/notifications.js'
import { readSettings } from './settings.js'
import { readCatalog } from './skills/catalog.js'
import type { Store } from './store.js'

export interface Freshness {
  /** Whether notifications are arriving. If not, a change shows when the cache's time to live ends. */
  readonly live: boolean
}

/** A container's description changes with the container, and only the container is announced. */
const announcedAs = (url: string): string => url.replace(/(?<=\/)\.meta$/, '')

/**
 * Makes a store fit for a long-lived worker, until it is closed: metadata is answered from memory, the Pod's
 * notifications invalidate it, and runs started from now on follow what is assigned and enabled.
 * `store.cache.events` then emits `change` for writes from here and from elsewhere.
 */
export function keepFresh(store: Store): Freshness {
  const { cache, layout } = store
  const state = { live: false }
  cache.ttlMs = store.machine.config.cache.ttlSeconds * 1000
  if (store.offline) return state
  const watcher = watchResources(store.pod, cache.urls.map(announcedAs), {
    onChange(url) {
      cache.invalidate(url)
      if (url.endsWith('/')) cache.invalidate(`${url}.meta`)
      // Every run needs these two, so they are fetched before one asks. If that fails, the run will say why.
      if (url === layout.catalog) readCatalog(store).catch(() => {})
      if (url === layout.settings) readSettings(store).catch(() => {})
    },
    onState(live) {
      state.live = live
    },
  })
  cache.events.on('added', (url) => watcher.add(announcedAs(url)))
  store.beforeClose(() => watcher.close())
  return state
}
