import { tmpdir } from 'node:os'
import { resolve } from 'node:path'
import { setImmediate as nextTick } from 'node:timers/promises'
import { SkillpodError, warningFrom } from '../base/errors.js'
import { whenIdle } from '../base/idle.js'
import { resolveOrRecall } from './last-known.js'
import { recordRun } from './record/record-run.js'
import { Run, type RunOptions } from './run.js'
import { RunFolder } from './run-folder.js'
import { Visibility } from './visibility.js'
import type { Context } from './worker.js'

/** Changes come in bursts, such as a commit and its settling. */
const REFRESH_DELAY_MS = 20
/** The first is late enough for the host's own first questions to be answered. */
const CATCH_UP_MS = { first: 50, again: 10_000 }

/** In a long-lived worker, a run follows what is assigned and enabled while it lasts. */
function followChanges(run: Run): void {
  const { cache, machine, worker } = run.context
  let timer: NodeJS.Timeout | undefined
  const refresh = async (): Promise<void> => {
    await nextTick()
    timer = undefined
    if (run.ended.aborted) return
    await run.verification.tolerateOutage(run.refresh()).catch((error: unknown) => {
      if (!run.ended.aborted)
        machine.report.warn(warningFrom(error, 'refresh-failed', `Run ${run.id} could not follow a change.`))
    })
  }
  const schedule = (): void => {
    timer ??= setTimeout(() => worker.refreshQueue(refresh), REFRESH_DELAY_MS).unref()
  }
  const expiry = setInterval(schedule, machine.config.cache.ttlSeconds * 1000).unref()
  cache.events.on('change', schedule)
  run.beforeClose(() => {
    cache.events.off('change', schedule)
    clearInterval(expiry)
    clearTimeout(timer)
  })
}

/** A run that began from the cache asks the Pod until it answers. A login can be slow, so it lets the start finish. */
function catchUp(run: Run): void {
  let timer: NodeJS.Timeout | undefined
  const ask = async (): Promise<void> => {
    await run.verify({ allowOutage: true }).catch((error: unknown) => {
      if (!run.ended.aborted) run.report.warn(warningFrom(error, 'refresh-failed', 'The skills cannot be used now.'))
    })
    if (run.verification.outage && !run.ended.aborted) timer = setTimeout(ask, CATCH_UP_MS.again).unref()
  }
  timer = setTimeout(whenIdle, CATCH_UP_MS.first, ask).unref()
  run.beforeClose(() => clearTimeout(timer))
}

/** Starts a run: at most four Pod requests, and a stub for each skill that the agent may use here. */
export async function startRun(context: Context, options: RunOptions): Promise<Run> {
  const fromSource = async (source: string) => (await import('./run-sources.js')).candidatesFromSource(context, source)
  const extra = (await Promise.all((options.sources ?? []).map(fromSource))).flat()
  // A narrowed run fails on a skill that its agent lacks, and only the Pod can say that for sure.
  const cacheFirst = options.cacheFirst && !options.skills && !context.worker.offline
  const resolved = await resolveOrRecall(context, options.agent, { hostTools: options.hostTools, extra, cacheFirst })
  if (!resolved.agent.enabled) {
    throw new SkillpodError('denied', `The agent ${options.agent} is disabled.`, {
      subject: options.agent,
      next: { command: ['agent', 'update', options.agent, '--enabled'], to: 'enable it' },
    })
  }
  const visibility = options.skills && new Visibility(resolved, options.skills)
  for (const name of options.skills ?? []) visibility?.require(name, 'user')
  for (const warning of resolved.warnings) context.machine.report.warn(warning)

  const folder = await RunFolder.create(resolve(options.tempDir ?? tmpdir()), options.stableKey)
  try {
    const run = new Run(context, folder, resolved, { ...options, extra })
    if (!options.unrecorded) recordRun(run)
    if (context.worker.isLongLived) followChanges(run)
    if (resolved.asOf) catchUp(run)
    return run
  } catch (error) {
    folder.remove()
    throw error
  }
}
