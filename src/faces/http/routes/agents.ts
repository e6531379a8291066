import { z } from '@hono/zod-openapi'
import { agentInputSchema, assignInput } from '../../../api/agents/inputs.js'
import { describeAgent } from '../../../api/format.js'
import type { Warning } from '../../../base/diagnostics.js'
import { type Api, flag, type Services } from './define.js'
import * as schemas from './schemas.js'

const contextCost = z.object({ characters: z.int(), tokens: z.int().meta({ description: 'An estimate.' }) })
const promptPreview = z.object({
  prompt: z.string(),
  skills: schemas.texts,
  hidden: z.array(schemas.leftOut),
  costs: z.array(contextCost.extend({ name: z.string(), shown: z.enum(['whole', 'shortened', 'name', 'none']) })),
  total: contextCost,
})

export const changedAgent = z.object({ ...schemas.agent.shape, warnings: schemas.texts })

function assignmentRoutes(api: Api, { store }: Services): void {
  const { agents } = store
  async function change(id: string, work: (own: typeof agents) => Promise<unknown>) {
    const warnings: string[] = []
    // The page shows these as they are, and an option of the API is no step that its users can take.
    const warn = (message: string, { problem, next }: Warning): void =>
      void warnings.push(next && 'option' in next ? problem : message)
    await work(store.reportingTo({ warn }).agents)
    return { ...describeAgent(await agents.get(id)), warnings }
  }

  api.post('/agents/{id}/skills', {
    id: 'assignSkills',
    summary: 'Assign skills, or change their assignments. Options left out keep their values',
    body: z.strictObject({ skills: schemas.texts.min(1), ...assignInput.omit({ all: true, source: true }).shape }),
    returns: changedAgent,
    handle: ({ params: { id }, body: { skills, ...options } }) => change(id, (own) => own.assign(id, skills, options)),
  })

  api.post('/agents/{id}/unassign', {
    id: 'unassignSkills',
    summary: 'Take several skills from an agent, by their names or by globs',
    body: z.strictObject({ skills: schemas.texts.min(1) }),
    returns: changedAgent,
    handle: ({ params: { id }, body }) => change(id, (own) => own.unassign(id, body.skills)),
  })

  api.delete('/agents/{id}/skills/{name}', {
    id: 'unassignSkill',
    summary: 'Take a skill from an agent',
    returns: changedAgent,
    handle: ({ params: { id, name } }) => change(id, (own) => own.unassign(id, [name])),
  })

  api.get('/agents/{id}/prompt', {
    id: 'previewPrompt',
    summary: 'The prompt that a run would get now, what each skill costs in it, and why any skill is hidden from it',
    query: z.strictObject({ ...schemas.promptQuery, paths: flag }),
    returns: promptPreview,
    handle: ({ params, query }) => agents.prompt(params.id, query),
  })
}

export function agentRoutes(api: Api, services: Services): void {
  const { agents } = services.store
  api.get('/agents', {
    id: 'listAgents',
    summary: 'Every agent',
    returns: z.array(schemas.agent),
    handle: async () => (await agents.list()).map(describeAgent),
  })

  api.post('/agents', {
    id: 'createAgent',
    summary: 'Create an agent',
    // The pattern of an id uses Unicode classes, which many clients cannot read. The store checks it.
    body: z.strictObject({ id: z.string(), ...agentInputSchema.shape }),
    returns: schemas.agent,
    handle: async ({ body: { id, ...input } }) => describeAgent(await agents.create(id, input)),
  })

  api.get('/agents/{id}', {
    id: 'getAgent',
    summary: 'An agent and its assignments',
    returns: schemas.agent,
    handle: async ({ params }) => describeAgent(await agents.get(params.id)),
  })

  api.patch('/agents/{id}', {
    id: 'changeAgent',
    summary: 'Change the fields named. Null clears one',
    body: agentInputSchema,
    returns: schemas.agent,
    handle: async ({ params, body }) => describeAgent(await agents.update(params.id, body)),
  })

  api.delete('/agents/{id}', {
    id: 'removeAgent',
    summary: 'Remove an agent',
    handle: ({ params }) => agents.remove(params.id),
  })
  assignmentRoutes(api, services)
}
