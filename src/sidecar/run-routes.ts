import type { Context } from 'hono'
import { Hono } from 'hono/tiny'
import { SkillpodError } from '../base/errors.js'
import { isRecord } from '../base/text.js'
import type { Run } from '../worker/run.js'
import { bearerToken, limitBody, wrongToken } from './guard.js'

// `skillpod run` waits for these routes at its first load, so they import no validator. run-spec.ts describes them.

type RunEnv = { Variables: { run: Run } }

/** The run that a token belongs to, if any. */
export type FindRun = (token: string, c: Context) => Run | undefined

/** A conversation with images is the largest thing that an agent sends. */
const BODY_BYTES = 32 * 1024 ** 2

async function jsonObject(c: Context): Promise<Record<string, unknown>> {
  const text = await c.req.text()
  let body: unknown
  try {
    body = JSON.parse(text || '{}')
  } catch {
    // The parser's message would quote the body.
    throw new SkillpodError('invalid', 'The request body is not valid JSON.')
  }
  if (!isRecord(body)) throw new SkillpodError('invalid', 'The request body must be a JSON object.')
  return body
}

function choice<T extends string>(c: Context, name: string, values: T[]): T | undefined {
  const given = c.req.query(name)
  const value = values.find((known) => known === given)
  if (given !== undefined && !value) throw new SkillpodError('invalid', `${name} must be ${values.join(' or ')}.`)
  return value
}

/** What a run's token opens, to be mounted at /run. No route takes a run's id, so none can name another run. */
export function runRoutes(findRun: FindRun): Hono<RunEnv> {
  const app = new Hono<RunEnv>()
  app.use((c, next) => {
    const token = bearerToken(c)
    const run = token === undefined ? undefined : findRun(token, c)
    if (!run) throw wrongToken('run')
    c.set('run', run)
    return next()
  }, limitBody(BODY_BYTES))

  app.get('/', (c) => {
    const { id, agent, dir, skills } = c.var.run
    return c.json({ id, agent: agent.id, dir, skills })
  })
  app.get('/prompt', (c) => {
    const options = {
      via: choice(c, 'via', ['tool', 'command']),
      paths: choice(c, 'paths', ['true', 'false']) === 'true',
    }
    return c.json({ prompt: c.var.run.promptWith(options) })
  })
  app.post('/load', async (c) => {
    const { name } = await jsonObject(c)
    if (typeof name !== 'string') throw new SkillpodError('invalid', 'Give the skill to load, as {"name": "…"}.')
    return c.json(await c.var.run.load(name))
  })
  return app
}
