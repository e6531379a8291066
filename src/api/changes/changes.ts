import type { Context } from '../../run/worker.js'
import { credentialsUrl } from '../../store/credentials/records.js'
import { type Freshness, watchPod } from '../../store/keep-fresh.js'
import { auditsRoot, auditUrl, sessionsOfDay, sessionsRoot } from '../../store/records/shapes.js'
import { readSettings } from '../../store/settings.js'
import { collectionsRoot } from '../../store/sharing/folder.js'
import { readCatalog } from '../../store/skills/catalog.js'

export const TOPICS = ['skills', 'agents', 'credentials', 'collections', 'runs', 'activity'] as const
export type Topic = (typeof TOPICS)[number]

export interface ChangeListener {
  onChange(topics: readonly Topic[]): void
  /** Whether notifications are arriving. It is also called at the start, and now and then as a sign of life. */
  onState?(live: boolean): void
}

export interface WorkerStatus {
  pod: string
  webId: string
  live: boolean
  recordsWaiting: number
  podRequests: number
}

const HEARTBEAT_MS = 15_000

function topicsOf({ layout }: Context, url: string): Topic[] {
  const isBelow = (...roots: string[]): boolean => roots.some((root) => url.startsWith(root))
  // The catalog also says what each collection holds.
  if (url === layout.catalog) return ['skills', 'collections']
  if (isBelow(collectionsRoot(layout))) return ['collections']
  if (url === layout.settings || isBelow(layout.skills)) return ['skills']
  if (isBelow(layout.agents, layout.linxAgents)) return ['agents']
  if (isBelow(sessionsRoot(layout), auditsRoot(layout))) return ['activity']
  return isBelow(`${layout.root}settings/`) ? ['credentials'] : []
}

/** What a page shows besides what is in the cache, and so watched already. The records' addresses change daily. */
function watchWhatIsShown({ layout, pod }: Context, freshness: Freshness): void {
  const at = new Date()
  const credentials = credentialsUrl(pod)
  const records = [sessionsOfDay(layout, at), auditUrl(layout, { at })]
  for (const url of [layout.catalog, layout.settings, layout.agents, layout.linxAgents, credentials, ...records])
    freshness.watch(url)
}

function freshnessOf({ worker }: Context): Freshness {
  worker.freshness ??= watchPod(worker)
  // Earlier workers may have left some.
  worker.recorder.sendSoon()
  return worker.freshness
}

export function watch(context: Context): Pick<Freshness, 'live' | 'events'> {
  return freshnessOf(context)
}

export function follow(context: Context, listener: ChangeListener): () => void {
  const freshness = freshnessOf(context)
  const onChange = (url: string): void => {
    const topics = topicsOf(context, url)
    if (topics.length > 0) listener.onChange(topics)
  }
  const onState = (): void => listener.onState?.(freshness.live)
  let everythingSentAt = Date.now()
  const beat = (): void => {
    watchWhatIsShown(context, freshness)
    onState()
    // Without notifications, anything may have changed by the time that the cache expires.
    if (freshness.live || Date.now() - everythingSentAt < context.machine.config.cache.ttlSeconds * 1000) return
    everythingSentAt = Date.now()
    listener.onChange(TOPICS)
  }
  const heartbeat = setInterval(beat, HEARTBEAT_MS).unref()
  beat()
  freshness.events.on('change', onChange).on('live', onState)
  return () => {
    clearInterval(heartbeat)
    freshness.events.off('change', onChange).off('live', onState)
  }
}

export function status({ pod, worker }: Context): WorkerStatus {
  const live = worker.freshness?.live ?? false
  return {
    pod: pod.root,
    webId: pod.webId,
    live,
    recordsWaiting: worker.recorder.waiting,
    podRequests: pod.traffic.requests,
  }
}

export async function ready(context: Context): Promise<void> {
  await Promise.all([readCatalog(context), readSettings(context)])
}
