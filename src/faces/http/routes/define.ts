import type { HttpBindings } from '@hono/node-server'
import { type OpenAPIHono, type RouteConfig, z } from '@hono/zod-openapi'
import type { Context } from 'hono'
import type { Store } from '../../../api/store.js'
import { parseInput } from '../../../base/parse-input.js'
import { jsonObject, limitBody } from '../guard.js'
import type { LiveRuns } from '../live-runs.js'

export type App = OpenAPIHono<{ Bindings: HttpBindings }>

/** What the routes of a sidecar work with. */
export interface Services {
  store: Store
  runs: LiveRuns
  freshness: Awaited<ReturnType<Store['changes']['watch']>>
}

type Method = 'get' | 'post' | 'put' | 'patch' | 'delete'
type Content = NonNullable<NonNullable<RouteConfig['request']>['body']>['content']
type ParamsOf<Path> = Path extends `${string}{${infer Name}}${infer Rest}` ? Name | ParamsOf<Rest> : never

interface Operation<Query, Body, Result> {
  /** The operation's name in generated clients. */
  id: string
  summary: string
  query?: z.ZodObject & z.ZodType<Query>
  /** A JSON body. */
  body?: z.ZodType<Body>
  /** Bodies of other types, which the handler reads itself. */
  takes?: Content
  maxBytes?: number
  /** The JSON answer. With neither this nor `gives`, the answer is 204. */
  returns?: z.ZodType<Result>
  /** Answers of other types, which the handler makes itself. */
  gives?: Content
}

interface Input<Path, Query, Body> {
  params: Record<ParamsOf<Path>, string>
  query: Query
  body: Body
}

interface Route<Path, Query, Body, Result> extends Operation<Query, Body, Result> {
  handle(input: Input<Path, Query, Body>, c: Context): NoInfer<Result> | Promise<NoInfer<Result> | Response> | Response
}

type AddRoute = <Path extends string, Query = undefined, Body = undefined, Result = void>(
  path: Path,
  route: Route<Path, Query, Body, Result>,
) => void

/** Adds admin routes below /api. A route's schemas check its input, type its handler and make the OpenAPI document. */
export type Api = Record<Method, AddRoute>

const BODY_BYTES = 8 * 1024 ** 2

export const failureSchema = z
  .object({
    code: z.string().meta({
      description: 'usage, invalid, not-found, conflict, denied, limit, unreachable, corrupt, unsupported or internal',
    }),
    message: z.string(),
    subject: z.string().optional().meta({ description: 'The skill, agent, URL or path that it is about.' }),
    next: z
      .record(z.string(), z.unknown())
      .optional()
      .meta({ description: 'A `command` to run, or an `option` to set.' }),
  })
  .meta({ id: 'Failure' })

/** A query parameter that is true or false. */
export const flag = z
  .enum(['true', 'false'])
  .transform((text) => text === 'true')
  .optional()

export const binary = z.string().meta({ format: 'binary' })

const asJson = (schema?: z.ZodType): Content => (schema ? { 'application/json': { schema } } : {})

/** Gives the function that adds an operation to the OpenAPI document. `token` names the security scheme, if any. */
export function describer(app: App, token?: 'admin' | 'run') {
  return (method: Method, path: string, operation: Operation<unknown, unknown, unknown>): void => {
    const { id, summary, query, body, takes, returns, gives } = operation
    const params = z.object(Object.fromEntries([...path.matchAll(/{(\w+)}/g)].map(([, name]) => [name, z.string()])))
    const content = { ...asJson(returns), ...gives }
    app.openAPIRegistry.registerPath({
      operationId: id,
      method,
      path,
      summary,
      security: token ? [{ [token]: [] }] : [],
      request: { params, query, body: (body || takes) && { content: { ...asJson(body), ...takes } } },
      responses: {
        ...(returns || gives ? { 200: { description: 'Done.', content } } : { 204: { description: 'Done.' } }),
        default: { description: 'Failed.', content: asJson(z.object({ error: failureSchema })) },
      },
    })
  }
}

export function adminApi(app: App): Api {
  const add =
    (method: Method): AddRoute =>
    (below, route) => {
      const path = `/api${below}`
      describer(app, 'admin')(method, path, route)
      app.on(method, path.replace(/{(\w+)}/g, ':$1'), limitBody(route.maxBytes ?? BODY_BYTES), async (c) => {
        const query = route.query && parseInput(route.query, c.req.query(), 'The query')
        const body = route.body && parseInput(route.body, jsonObject(await c.req.text()), 'The request body')
        const input = { params: c.req.param(), query, body } as Parameters<typeof route.handle>[0]
        const result = await route.handle(input, c)
        if (result instanceof Response) return result
        return route.returns ? c.json(result as object) : c.body(null, 204)
      })
    }
  return { get: add('get'), post: add('post'), put: add('put'), patch: add('patch'), delete: add('delete') }
}

/** What the work returns, with what it warned of. */
export async function withWarnings<T extends object>(
  store: Store,
  work: (store: Store) => Promise<T>,
): Promise<T & { warnings: string[] }> {
  const warnings: string[] = []
  const result = await work(store.reportingTo({ warn: (message) => warnings.push(message) }))
  return { ...result, warnings }
}
