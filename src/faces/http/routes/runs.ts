import { z } from '@hono/zod-openapi'
import { runEnvironment } from '../../../api/runs/environment.js'
import { logInput, runInput } from '../../../api/runs/inputs.js'
import { describeRun } from '../run-routes.js'
import type { Api, Services } from './define.js'
import * as schemas from './schemas.js'

const startedRun = schemas.named('StartedRun', {
  ...schemas.runState.shape,
  token: z.string().meta({ description: 'Opens the routes below /run for this run. It is given only once.' }),
  url: z.string(),
  prompt: z.string(),
  hidden: z.array(schemas.leftOut),
  env: z.record(z.string(), z.string()).meta({ description: "Variables for the agent's process." }),
})

export function runAdminRoutes(api: Api, { store, runs }: Services): void {
  api.post('/runs', {
    id: 'startRun',
    summary: 'Start a run',
    body: runInput,
    returns: startedRun,
    handle: async ({ body }, c) => {
      const { run, token } = await runs.start(body)
      const url = new URL('/run', c.req.url).href
      const env = runEnvironment(run, { SKILLPOD_SKILLS_DIR: run.dir }, { url, token }, true) as Record<string, string>
      return { ...describeRun(run), token, url, prompt: run.prompt, hidden: run.hidden, env }
    },
  })

  api.get('/runs', {
    id: 'listRuns',
    summary: "This sidecar's live runs",
    returns: z.array(z.object({ ...schemas.runState.shape, started: schemas.time, lastUsed: schemas.time })),
    handle: () =>
      runs.list().map(({ run, started, lastUsed }) => ({
        ...describeRun(run),
        started: started.toISOString(),
        lastUsed: lastUsed.toISOString(),
      })),
  })

  api.delete('/runs/{id}', {
    id: 'endRun',
    summary: 'End a run, and remove its folder',
    handle: ({ params }) => runs.end(params.id),
  })

  api.get('/activity', {
    id: 'getActivity',
    summary: 'The recorded runs of every machine, newest first, and how often each skill was loaded',
    query: z.strictObject({ ...logInput.shape, limit: z.coerce.number().int().min(1).max(1000).default(20) }),
    returns: schemas.records,
    handle: ({ query }) => store.runs.log(query),
  })
}
