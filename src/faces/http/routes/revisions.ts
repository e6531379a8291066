import { z } from '@hono/zod-openapi'
import { editInput } from '../../../api/skills/inputs.js'
import { exactText } from '../../../base/bytes.js'
import { type Api, binary, type Services } from './define.js'
import * as schemas from './schemas.js'

const revision = z.string().min(1).optional()

/** A skill's file is a stranger's. Whatever it holds, a browser neither renders nor runs it. */
function inert(bytes: Uint8Array): Response {
  const headers = {
    'content-type': exactText(bytes) === undefined ? 'application/octet-stream' : 'text/plain; charset=utf-8',
    'content-disposition': 'attachment',
    'content-security-policy': "sandbox; default-src 'none'",
  }
  return new Response(bytes, { headers })
}

export function revisionRoutes(api: Api, { store }: Services): void {
  api.get('/skills/{name}/file', {
    id: 'getSkillFile',
    summary: 'One file of a skill or of one of its revisions, as plain text or plain bytes',
    query: z.strictObject({ path: z.string(), revision }),
    gives: { 'text/plain': { schema: z.string() }, 'application/octet-stream': { schema: binary } },
    handle: async ({ params, query }) => inert(await store.skills.readFile(params.name, query.path, query.revision)),
  })

  api.patch('/skills/{name}', {
    id: 'editSkill',
    summary: 'Set files, or remove them with null. A stale base is a conflict, and a null base creates the skill',
    body: editInput,
    returns: schemas.published,
    handle: ({ params, body }) => store.skills.edit(params.name, body),
  })

  api.get('/skills/{name}/history', {
    id: 'listRevisions',
    summary: "A skill's revisions, newest first",
    returns: z.array(schemas.revisionListing),
    handle: ({ params }) => store.skills.revisions(params.name),
  })

  api.get('/skills/{name}/diff', {
    id: 'diffRevisions',
    summary: 'What changed between two revisions: by default, from the one before to the current one',
    query: z.strictObject({ from: revision, to: revision }),
    returns: schemas.revisionDiff,
    handle: ({ params, query }) => store.skills.diff(params.name, query.from, query.to),
  })

  api.post('/skills/{name}/rollback', {
    id: 'rollBackSkill',
    summary: 'Make an earlier revision current: by default, the one before',
    body: z.strictObject({ revision }),
    returns: z.object({ name: z.string(), revision: z.string() }),
    handle: async ({ params, body }) => {
      const entry = await store.skills.rollback(params.name, body.revision)
      return { name: entry.meta.name, revision: entry.revision }
    },
  })
}
