import type { Context, MiddlewareHandler } from 'hono'
import { Hono } from 'hono/tiny'
import type { Run } from '../../api/types.js'
import { SkillpodError } from '../../base/errors.js'
import { bearerToken, jsonObject, limitBody, wrongToken } from './guard.js'
import type { Endpoint } from './mcp-endpoint.js'
import { loadNamed } from './run-load.js'

// A run's command waits for these routes at its first request, so they import no validator. run-spec.ts describes them.

export interface ServedRun {
  run: Run
  /** Made at the run's first MCP request. */
  mcp?: Endpoint
  /** Its token went to a command on this machine, which can already run anything here. */
  hasShell?: boolean
}

type RunEnv = { Variables: { run: Run; served: ServedRun } }

/** The run that a token belongs to, if any. */
export type FindRun = (token: string, c: Context) => ServedRun | undefined

const BODY_BYTES = 8 * 1024 ** 2
/** The largest file that providers take. It is streamed, not held. */
const PROXY_BYTES = 512 * 1024 ** 2
export const PROXY_PATH = '/run/proxy'

/** Providers' SDKs each send their key, which is the run token, in their own way. A host may send a key of its own too. */
function sdkTokens(c: Context): (string | undefined)[] {
  return [c.req.header('x-api-key'), c.req.header('x-goog-api-key'), bearerToken(c), c.req.query('key')]
}

function choice<T extends string>(c: Context, name: string, values: T[]): T | undefined {
  const given = c.req.query(name)
  const value = values.find((known) => known === given)
  if (given !== undefined && !value) throw new SkillpodError('invalid', `${name} must be ${values.join(' or ')}.`)
  return value
}

export function describeRun({ id, agent, dir, skills }: Run): Pick<Run, 'id' | 'dir' | 'skills'> & { agent: string } {
  return { id, agent: agent.id, dir, skills }
}

/** What a run's token opens, to be mounted at /run. No route takes a run's id, so none can name another run. */
export function runRoutes(findRun: FindRun): Hono<RunEnv> {
  const app = new Hono<RunEnv>()
  const authorize =
    (tokensOf: (c: Context) => (string | undefined)[]): MiddlewareHandler<RunEnv> =>
    (c, next) => {
      let served: ServedRun | undefined
      for (const token of tokensOf(c)) if (token) served ??= findRun(token, c)
      if (!served) throw wrongToken('run')
      c.set('served', served)
      c.set('run', served.run)
      return next()
    }
  app.all('/proxy/*', authorize(sdkTokens), limitBody(PROXY_BYTES), (c) =>
    c.var.run.proxy(c.req.raw, new URL(c.req.url).pathname.slice(PROXY_PATH.length)),
  )
  const byBearer = authorize((c) => [bearerToken(c)])
  app.post('/exec', byBearer, limitBody(PROXY_BYTES), async ({ var: { run, served }, req }) =>
    (await import('./run-exec.js')).answerExec(run, req.raw, served.hasShell ?? false),
  )

  app.use(byBearer, limitBody(BODY_BYTES))
  app.get('/', (c) => c.json(describeRun(c.var.run)))
  app.get('/prompt', (c) => {
    const options = {
      via: choice(c, 'via', ['tool', 'command']),
      paths: choice(c, 'paths', ['true', 'false']) === 'true',
    }
    return c.json({ prompt: c.var.run.promptWith(options) })
  })
  app.post('/load', async (c) => c.json(await loadNamed(c.var.run, await c.req.text())))
  app.get('/tools', async (c) => {
    const { agentTools } = await import('../tools/index.js')
    return c.json(agentTools(c.var.run).map(({ call, ...described }) => described))
  })
  app.post('/tools/:name', async (c) => {
    const [{ findTool }, input] = await Promise.all([import('../tools/index.js'), c.req.text().then(jsonObject)])
    return c.json(await findTool(c.var.run, c.req.param('name')).call(input, c.req.raw.signal))
  })
  app.all('/mcp', async ({ var: { served }, req }) => {
    const { openEndpoint } = await import('./mcp-endpoint.js')
    served.mcp ??= openEndpoint(served.run)
    return served.mcp(req.raw)
  })
  return app
}
