import { z } from '@hono/zod-openapi'
import { selection } from '../../../api/sharing/inputs.js'
import { SkillpodError } from '../../../base/errors.js'
import { type Api, type Services, withWarnings } from './define.js'
import { named, text, texts } from './schemas.js'

export const collection = named('Collection', {
  name: text,
  url: text,
  skills: texts,
  public: z.boolean(),
  readers: texts,
  access: z.array(z.object({ who: text, modes: texts, group: z.boolean().optional() })),
})

const changed = z.object({ ...collection.shape, warnings: texts })

export function collectionRoutes(api: Api, { store }: Services): void {
  api.get('/collections', {
    id: 'listCollections',
    summary: 'The shared collections, and who can read each',
    returns: z.array(collection),
    handle: () => store.sharing.list(),
  })

  api.post('/collections/{name}/share', {
    id: 'share',
    summary: 'Add skills and readers to a collection. A new one needs both',
    body: selection,
    returns: changed,
    handle: async ({ params, body }) => {
      const { shared, warnings } = await withWarnings(store, async (own) => ({
        shared: await own.sharing.share(params.name, body),
      }))
      return { ...shared, warnings: [...warnings, ...shared.warnings] }
    },
  })

  api.post('/collections/{name}/unshare', {
    id: 'unshare',
    summary: 'Take skills or readers out of a collection',
    body: selection,
    returns: changed,
    handle: async ({ params, body }) => {
      // An empty list, from a form with nothing ticked, must not take back everything.
      if (!body.skills?.length && !body.with?.length && !body.public)
        throw new SkillpodError(
          'invalid',
          'Name skills, readers or public. To take back the whole collection, DELETE it.',
        )
      return store.sharing.unshare(params.name, body)
    },
  })

  api.delete('/collections/{name}', {
    id: 'removeCollection',
    summary: 'Take a whole collection back',
    handle: async ({ params }) => {
      await store.sharing.unshare(params.name)
    },
  })
}
