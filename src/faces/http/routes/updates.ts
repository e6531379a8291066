import { z } from '@hono/zod-openapi'
import { updateOptions } from '../../../api/skills/inputs.js'
import { withNotices } from './add.js'
import { type Api, flag, type Services, withWarnings } from './define.js'
import * as schemas from './schemas.js'

const updateStatus = schemas.named('UpdateStatus', {
  name: z.string(),
  status: z.enum(['current', 'outdated', 'unreachable']),
  revision: z.string(),
  latest: z.string().optional(),
  edited: z.boolean(),
  source: schemas.revisionListing.shape.source.unwrap(),
  error: z.string().optional(),
  deleted: z.boolean().optional(),
  files: schemas.revisionDiff.shape.files.optional(),
})

export const updates = z.object({ skills: z.array(updateStatus), warnings: schemas.texts })

export function updateRoutes(api: Api, { store }: Services): void {
  api.get('/updates', {
    id: 'checkForUpdates',
    summary: 'Fetch every source, and compare each skill with what its source holds now',
    query: z.strictObject({ diff: flag }),
    returns: updates,
    handle: ({ query }) => withWarnings(store, async (own) => ({ skills: await own.skills.outdated([], query) })),
  })

  api.post('/updates', {
    id: 'updateSkills',
    summary: 'Take what the sources of these skills, or of all, hold now. An edit is merged with it',
    body: z.strictObject({ skills: schemas.texts.optional(), ...updateOptions.shape }),
    returns: schemas.addResult,
    handle: ({ body: { skills, ...options } }) => withNotices(store, (own) => own.skills.update(skills, options)),
  })
}
