import { z } from '@hono/zod-openapi'
import { type Api, type Services, withWarnings } from './define.js'
import { texts } from './schemas.js'

const request = z.strictObject({
  text: z.string().meta({ description: 'A few words, or a whole task. Send a long one by POST.' }),
  agent: z.string().optional().meta({ description: "Search only this agent's skills." }),
  limit: z.coerce.number().int().min(1).optional(),
})

const result = z.object({
  name: z.string(),
  description: z.string(),
  requires: z.unknown().meta({ description: 'Its gates, by kind.' }),
  revision: z.string().optional(),
  score: z.number().optional(),
  passage: z.object({ from: z.enum(['description', 'instructions']), text: z.string() }).optional(),
})

export function searchRoutes(api: Api, { store }: Services): void {
  const shared = {
    summary: "The skills that match a text, best first, as seen from the sidecar's machine",
    returns: z.object({ results: z.array(result), warnings: texts }),
  }
  const search = ({ text, agent, limit }: z.infer<typeof request>) =>
    withWarnings(store, async (own) => ({
      results: await own.query.search(text, { filters: [{ agent }], local: true, limit }),
    }))
  api.get('/search', { ...shared, id: 'searchSkills', query: request, handle: ({ query }) => search(query) })
  api.post('/search', { ...shared, id: 'postSearch', body: request, handle: ({ body }) => search(body) })

  api.get('/skills/{name}/similar', {
    id: 'listSimilarSkills',
    summary: "A skill's near-duplicates, the closest first",
    returns: z.object({ results: z.array(result.extend({ similarity: z.number() })), warnings: texts }),
    handle: ({ params }) =>
      withWarnings(store, async (own) => ({ results: await own.query.similar(params.name, { local: true }) })),
  })
}
