import { z } from '@hono/zod-openapi'
import type { SkillReport } from '../../../api/checks/checks.js'
import { settingsChange } from '../../../api/settings/inputs.js'
import { type Api, flag, type Services, withWarnings } from './define.js'
import * as schemas from './schemas.js'

const agent = z.string().optional()

export function skillRoutes(api: Api, { store }: Services): void {
  api.get('/skills', {
    id: 'listSkills',
    summary: "Every skill, or one agent's, as seen from the sidecar's machine",
    query: z.strictObject({ agent, eligible: flag }),
    returns: z.object({ skills: z.array(schemas.skillListing), warnings: schemas.texts }),
    handle: ({ query }) => withWarnings(store, async (own) => ({ skills: await own.gates.list(query) })),
  })

  api.get('/skills/{name}', {
    id: 'getSkill',
    summary: 'A skill with its files, install hints and audit findings',
    query: z.strictObject({ agent }),
    returns: schemas.skillInfo,
    handle: ({ params, query }) => store.gates.info(params.name, query),
  })

  api.delete('/skills/{name}', {
    id: 'removeSkill',
    summary: 'Remove a skill and its assignments',
    handle: ({ params }) => store.skills.remove([params.name]),
  })

  api.post('/skills/{name}/remove', {
    id: 'removeSkillWithWarnings',
    summary: 'Remove a skill and its assignments, and say which other skills use it',
    returns: z.object({ warnings: schemas.texts }),
    handle: ({ params }) => withWarnings(store, (own) => own.skills.remove([params.name]).then(() => ({}))),
  })

  api.get('/skills/{name}/test', {
    id: 'testSkill',
    summary: "Check a skill as `skillpod test` does. None of the skill's code is run",
    query: z.strictObject({ strict: flag }),
    returns: schemas.testReport,
    handle: async ({ params, query }) => {
      const [report] = await store.checks.test([params.name], { ...query, only: 'names' })
      return report as SkillReport
    },
  })

  api.get('/skills/{name}/settings', {
    id: 'getSkillSettings',
    summary: "A skill's settings",
    returns: schemas.skillSettings,
    handle: ({ params }) => store.settings.configure(params.name),
  })

  api.patch('/skills/{name}/settings', {
    id: 'changeSkillSettings',
    summary: 'Change the settings named. Null removes a value',
    body: settingsChange,
    returns: schemas.skillSettings,
    handle: ({ params, body }) => store.settings.configure(params.name, body),
  })

  api.put('/skills/{name}/enabled', {
    id: 'enableSkill',
    summary: 'Enable or disable a skill, for everyone or for one agent',
    body: z.strictObject({ enabled: z.boolean(), agent }),
    returns: z.object({ warnings: schemas.texts }),
    handle: ({ params, body }) =>
      withWarnings(store, (own) => own.settings.setEnabled([params.name], body.enabled, body.agent).then(() => ({}))),
  })
}
