import type { MiddlewareHandler } from 'hono'
import { routePath } from 'hono/route'
import type { Logger } from 'pino'
import { Counter, collectDefaultMetrics, Gauge, Histogram, Registry } from 'prom-client'
import type { Run } from '../../api/types.js'
import { lazy } from '../../base/memoize.js'
import { describeFailure } from './errors.js'
import type { Services } from './routes/define.js'

const PROBES = new Set(['/healthz', '/readyz', '/metrics'])

/** prom-client's monitors of the process cannot be stopped, so there is one set. */
const processRegistry = lazy(() => {
  const register = new Registry()
  collectDefaultMetrics({ register })
  return register
})

function measureServices({ store, runs, freshness }: Services, registry: Registry, log?: Logger): void {
  const registers = [registry]
  const gauge = (name: string, help: string, read: () => number | Promise<number>): Gauge =>
    new Gauge({
      name,
      help,
      registers,
      async collect() {
        this.set(await read())
      },
    })
  gauge('skillpod_runs_live', 'Runs that have not ended.', () => runs.size)
  gauge(
    'skillpod_records_waiting',
    'Sessions and audit entries not yet sent to the Pod.',
    async () => (await store.changes.status()).recordsWaiting,
  )
  gauge('skillpod_notifications_live', "1 while the Pod's notifications are arriving.", () => Number(freshness.live))
  new Counter({
    name: 'skillpod_pod_requests_total',
    help: 'Requests sent to the Pod, other than for notifications.',
    registers,
    async collect() {
      const { podRequests } = await store.changes.status()
      this.reset()
      this.inc(podRequests)
    },
  })
  const started = new Counter({ name: 'skillpod_runs_started_total', help: 'Runs started.', registers })
  const actions = new Counter({
    name: 'skillpod_run_actions_total',
    help: 'Loads, executions and uses of a credential.',
    labelNames: ['action'],
    registers,
  })
  runs.events.on('start', (run) => {
    started.inc()
    log?.info({ run: run.id, agent: run.agent.id }, 'run started')
    run.events.on('activity', (activity) => {
      actions.inc({ action: activity.action })
      log?.info({ run: run.id, ...activity }, 'run activity')
    })
  })
  freshness.events.on('live', (live) => log?.debug({ live }, 'notifications'))
  runs.events.on('end', (run, why) => log?.info({ run: run.id, why }, 'run ended'))
}

/** Metrics and logs. They name a request by its route's pattern: a path, query, header or body may hold a secret. */
export function observe(
  services: Services,
  log?: Logger,
): { middleware: MiddlewareHandler<{ Variables: { run?: Run } }>; metrics(): Promise<Response> } {
  const registry = Registry.merge([processRegistry()])
  measureServices(services, registry, log)
  const durations = new Histogram({
    name: 'skillpod_http_request_duration_seconds',
    help: 'Time until a response begins.',
    labelNames: ['method', 'route', 'status'],
    buckets: [0.002, 0.01, 0.05, 0.25, 1, 5, 30],
    registers: [registry],
  })
  return {
    async middleware(c, next) {
      const began = performance.now()
      await next()
      const ms = performance.now() - began
      const request = { method: c.req.method, route: routePath(c), status: c.res.status }
      durations.observe(request, ms / 1000)
      const level = request.status >= 500 ? 'error' : PROBES.has(request.route) ? 'debug' : 'info'
      const error = c.error && describeFailure(c.error)
      // What a client got wrong may be quoted in the message, so that is logged only for the sidecar's own failures.
      const failure = error && (level === 'error' ? error : { code: error.code })
      log?.[level]({ ...request, ms: Math.round(ms), run: c.var.run?.id, error: failure }, 'request')
    },
    metrics: async () => new Response(await registry.metrics(), { headers: { 'content-type': registry.contentType } }),
  }
}
