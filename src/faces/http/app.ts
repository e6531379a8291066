import { OpenAPIHono, z } from '@hono/zod-openapi'
import type { MiddlewareHandler } from 'hono'
import type { Logger } from 'pino'
import { SkillpodError, warningFrom } from '../../base/errors.js'
import { packageVersion } from '../../base/package.js'
import { answerError, answerNoRoute } from './errors.js'
import { bearerToken, checkHostAndOrigin, wrongToken } from './guard.js'
import { observe } from './observe.js'
import { addRoutes } from './routes/add.js'
import { agentRoutes } from './routes/agents.js'
import { collectionRoutes } from './routes/collections.js'
import { credentialRoutes } from './routes/credentials.js'
import { type App, adminApi, describer, type Services } from './routes/define.js'
import { eventRoutes } from './routes/events.js'
import { executionRoutes } from './routes/executions.js'
import { hostRoutes } from './routes/hosts.js'
import { queryRoutes } from './routes/query.js'
import { revisionRoutes } from './routes/revisions.js'
import { runAdminRoutes } from './routes/runs.js'
import { searchRoutes } from './routes/search.js'
import { skillRoutes } from './routes/skills.js'
import { updateRoutes } from './routes/updates.js'
import { runRoutes } from './run-routes.js'
import { describeRunRoutes } from './run-spec.js'
import { tokenKey } from './tokens.js'

export interface AppOptions {
  /** Names to answer to besides `localhost` and addresses. */
  allowedHosts?: string[]
  log?: Logger
  /** Answers the GET requests that no route takes, with no token, after the Host and Origin checks. */
  pages?: MiddlewareHandler
}

const ADMIN_ROUTES = [
  skillRoutes,
  addRoutes,
  revisionRoutes,
  updateRoutes,
  agentRoutes,
  hostRoutes,
  runAdminRoutes,
  executionRoutes,
  credentialRoutes,
  queryRoutes,
  searchRoutes,
  collectionRoutes,
  eventRoutes,
]

const SAFE_DEFAULTS = {
  'cache-control': 'no-store',
  'content-security-policy': "default-src 'none'; frame-ancestors 'none'",
  'cross-origin-resource-policy': 'same-origin',
  'referrer-policy': 'no-referrer',
  'x-content-type-options': 'nosniff',
}

function requireToken(adminToken: string): MiddlewareHandler {
  const key = tokenKey(adminToken)
  return (c, next) => {
    if (tokenKey(bearerToken(c) ?? '') !== key) throw wrongToken('admin')
    return next()
  }
}

function serviceRoutes(app: App, { store }: Services): void {
  const returns = z.object({ status: z.string() })
  const describe = describer(app)
  describe('get', '/healthz', { id: 'health', summary: 'Whether the process answers', returns })
  app.get('/healthz', (c) => c.json({ status: 'ok' }))

  describe('get', '/readyz', { id: 'readiness', summary: 'Whether a run could start now', returns })
  app.get('/readyz', async (c) => {
    await store.changes.ready().catch((error: unknown) => {
      // This route takes no token, so the cause goes to the log alone.
      store.machine.report.warn(warningFrom(error, 'not-ready', 'Not ready.'))
      throw new SkillpodError('unreachable', 'The Pod cannot be read. See the log.')
    })
    return c.json({ status: 'ready' })
  })

  for (const token of ['admin', 'run'])
    app.openAPIRegistry.registerComponent('securitySchemes', token, { type: 'http', scheme: 'bearer' })
  let document: object | undefined
  app.get('/openapi.json', (c) => {
    document ??= app.getOpenAPI31Document({ openapi: '3.1.0', info: { title: 'skillpod', version: packageVersion() } })
    return c.json(document)
  })
}

/** Every route of a sidecar. `admit` sees each request first, for the sake of shutting down. */
export function createApp(services: Services, adminToken: string, admit: MiddlewareHandler, options: AppOptions): App {
  const app: App = new OpenAPIHono()
  const { middleware, metrics } = observe(services, options.log)
  const asAdmin = requireToken(adminToken)
  app.onError(answerError).notFound(answerNoRoute)
  app.use((c, next) => {
    for (const [name, value] of Object.entries(SAFE_DEFAULTS)) c.env.outgoing.setHeader(name, value)
    return next()
  })
  app.use(middleware, checkHostAndOrigin(options.allowedHosts), admit)
  serviceRoutes(app, services)

  const gives = { 'text/plain': { schema: z.string() } }
  describer(app, 'admin')('get', '/metrics', { id: 'metrics', summary: 'Prometheus metrics', gives })
  app.get('/metrics', asAdmin, metrics)

  app.use('/api/*', asAdmin)
  for (const register of ADMIN_ROUTES) register(adminApi(app), services)

  describeRunRoutes(app)
  app.route(
    '/run',
    runRoutes((token, c) => services.runs.use(token, c.env.outgoing)),
  )
  const { pages } = options
  if (pages) app.get('*', (c, next) => (/^\/(api|run)\//.test(c.req.path) ? next() : pages(c, next)))
  return app
}
