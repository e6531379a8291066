import { z } from '@hono/zod-openapi'
import type { Api, Services } from './define.js'
import { named } from './schemas.js'

export const hostConnection = named('HostConnection', {
  host: z.string(),
  title: z.string(),
  agent: z.string(),
  project: z.string().optional(),
  skillsDir: z.string(),
})

export function hostRoutes(api: Api, { store }: Services): void {
  api.get('/hosts', {
    id: 'listHosts',
    summary: "The hosts that are connected on the sidecar's machine",
    returns: z.array(hostConnection),
    handle: () => store.hosts.list(),
  })
}
