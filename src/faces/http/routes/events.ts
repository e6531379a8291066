import { z } from '@hono/zod-openapi'
import { streamSSE } from 'hono/streaming'
import { TOPICS, type Topic } from '../../../api/changes/changes.js'
import { packageVersion } from '../../../base/package.js'
import type { Api, Services } from './define.js'

/** Changes come in bursts, such as a write here and then its notification. */
const GATHER_MS = 100

/** Tells `send` of changes until the function that it returns is called. */
async function listen({ store, runs }: Services, send: (event: string, data: object) => void): Promise<() => void> {
  const topics = new Set<Topic>()
  let gathering: NodeJS.Timeout | undefined
  const changed = (some: readonly Topic[]): void => {
    for (const topic of some) topics.add(topic)
    gathering ??= setTimeout(() => {
      send('change', { topics: [...topics] })
      topics.clear()
      gathering = undefined
    }, GATHER_MS)
  }
  const onRun = (): void => changed(['runs'])
  const stop = await store.changes.follow({ onChange: changed, onState: (live) => send('state', { live }) })
  runs.events.on('start', onRun).on('end', onRun)
  return () => {
    stop()
    clearTimeout(gathering)
    runs.events.off('start', onRun).off('end', onRun)
  }
}

export function eventRoutes(api: Api, services: Services): void {
  api.get('/status', {
    id: 'getStatus',
    summary: 'Which Pod this is, and whether its notifications are arriving',
    returns: z.object({ version: z.string(), pod: z.string(), webId: z.string(), live: z.boolean() }),
    handle: async () => {
      const { pod, webId, live } = await services.store.changes.status()
      return { version: packageVersion(), pod, webId, live }
    },
  })

  const data = z.union([z.object({ topics: z.array(z.enum(TOPICS)) }), z.object({ live: z.boolean() })])
  api.get('/events', {
    id: 'followChanges',
    summary: 'Server-sent events: `change` names what to read again, and `state` whether notifications are arriving',
    gives: { 'text/event-stream': { schema: data } },
    handle: (_input, c) =>
      streamSSE(c, async (events) => {
        const aborted = new Promise<void>((resolve) => events.onAbort(resolve))
        const stop = await listen(
          services,
          (event, sent) => void events.writeSSE({ event, data: JSON.stringify(sent) }),
        )
        await aborted
        stop()
      }),
  })
}
