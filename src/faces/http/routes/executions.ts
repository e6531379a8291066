import { z } from '@hono/zod-openapi'
import type { ExecuteOptions, Run, RunOptions } from '../../../api/types.js'
import type { Api, Services } from './define.js'
import { entryPoint, gate, named, text, texts } from './schemas.js'

// It has no field for a workspace or for leaving the sandbox: those are for the person at the terminal.
const request = z.strictObject({
  command: texts.optional().meta({ description: 'A program and its arguments, or more arguments for `entry`.' }),
  entry: text.optional(),
  stdin: text.optional(),
})

const policy = z.object({
  backend: text,
  detail: text,
  mounts: z.array(z.object({ path: text, access: z.enum(['read', 'write', 'hidden']) })),
  addsTo: text.optional(),
  cwd: text,
  network: z.boolean(),
  variables: texts,
  limits: z.record(text, z.object({ value: z.number(), enforced: z.enum(['total', 'per-process', 'none']) })),
})

export const dryRun = named('DryRun', {
  skill: text,
  gates: z.array(gate),
  refusal: text.optional(),
  command: texts.optional(),
  entryPoints: z.array(entryPoint).optional(),
  policy: policy.optional(),
  warnings: texts,
})

export const execution = named('Execution', {
  skill: text,
  backend: text,
  exitCode: z.int(),
  timedOut: z.boolean(),
  stdout: text,
  stderr: text,
  truncated: z.object({ stdout: z.boolean(), stderr: z.boolean() }),
  timeoutSeconds: z.number(),
  workspace: text,
  warnings: texts,
})

export function executionRoutes(api: Api, { runs }: Services): void {
  async function inOwnRun<T>(options: RunOptions, work: (run: Run) => Promise<T>): Promise<T> {
    const { run } = await runs.start(options)
    return work(run).finally(() => runs.discard(run))
  }
  const asUser = (skill: string, given: z.infer<typeof request>): ExecuteOptions => ({ ...given, skill, by: 'user' })

  api.post('/agents/{id}/skills/{name}/dry-run', {
    id: 'dryRunSkill',
    summary: "The gates, command and sandbox policy that an execution would have. None of the skill's code is run",
    body: request,
    returns: dryRun,
    handle: ({ params, body }) =>
      inOwnRun({ agent: params.id, unrecorded: true }, (run) => run.dryRun(asUser(params.name, body))),
  })

  api.post('/agents/{id}/skills/{name}/execute', {
    id: 'executeSkill',
    summary: 'Run a command or entry point in the sandbox, as an agent. A failing command is a result',
    body: request,
    returns: execution,
    handle: ({ params, body }, c) => {
      const options = { ...asUser(params.name, body), signal: c.req.raw.signal }
      return inOwnRun({ agent: params.id }, (run) => run.execute(options))
    },
  })
}
