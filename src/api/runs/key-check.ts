// Whether the Pod has a key for a run's provider. A host's start goes by the last answer, and the next one follows it.
import { join } from 'node:path'
import { readCachedJson, writeCachedJson } from '../../base/cached-json.js'
import type { Diagnostic } from '../../base/diagnostics.js'
import { sha256 } from '../../base/digest.js'
import { codeOf, diagnosticOf, isOutage, isRefusal } from '../../base/errors.js'
import { whenIdle } from '../../base/idle.js'
import { answerWithin } from '../../base/patience.js'
import { isRecentEnough, PATIENCE_SECONDS } from '../../run/offline-rules.js'
import type { Run } from '../../run/run.js'
import type { Context } from '../../run/worker.js'
import { hasWrittenSince } from '../../store/own-writes.js'

interface Answer {
  askedAt: number
  /** Why none of the Pod's keys can be used. */
  problem?: Diagnostic
}

function fileOf({ machine, pod }: Context, provider: string): string {
  return join(machine.home.cache, 'key-checks', sha256(`${pod.root} ${provider}`))
}

const isAnswer = (error: unknown): boolean => isRefusal(error) || codeOf(error) === 'corrupt'

/** Asks the Pod, and keeps its answer. Throws if there is none. */
export async function checkKeys(context: Context, provider: string): Promise<Diagnostic | undefined> {
  const askedAt = Date.now()
  const { readTurns } = await import('../../run/proxy/turns.js')
  const problem = await readTurns(context, provider).then(
    () => undefined,
    (error: unknown) => (isAnswer(error) ? diagnosticOf(error) : Promise.reject(error)),
  )
  // The vault may be unlocked by the next start, and either way the host goes through the proxy.
  const answer: Answer = { askedAt, problem: problem?.code === 'denied' ? undefined : problem }
  const lastAt = (await lastAnswer(context, provider))?.askedAt ?? 0
  const isOvertaken = lastAt > askedAt && lastAt <= Date.now()
  if (context.machine.config.cache.enabled && !context.worker.offline && !isOvertaken)
    await writeCachedJson(fileOf(context, provider), answer)
  return problem
}

/** Undefined if there is none, or it is too old. */
async function lastAnswer(context: Context, provider: string): Promise<Answer | undefined> {
  const { machine, worker } = context
  if (!machine.config.cache.enabled || worker.offline) return undefined
  const answer = await readCachedJson<Answer>(fileOf(context, provider), (stored) => stored)
  return answer && isRecentEnough(machine, new Date(answer.askedAt)) ? answer : undefined
}

/** An outage that shows with no wait, such as having no network or a refused connection. */
function plainOutage({ machine, pod }: Context): Promise<Diagnostic | undefined> {
  const asked = pod.withNetwork({ ...machine.config.network, attempts: 1 }).head(pod.root)
  return new Promise((resolve) => {
    whenIdle(() => resolve(undefined))
    asked.catch((error: unknown) => isOutage(error) && resolve(diagnosticOf(error)))
  })
}

async function problemAtHostStart(run: Run, provider: string): Promise<Diagnostic | undefined> {
  const { context, verification } = run
  const last = await lastAnswer(context, provider)
  // A change made here brings only the answers for started agents up to date, and those start from the cache.
  const isOutdated = last && !verification.isFromCache && hasWrittenSince(context.machine, new Date(last.askedAt))
  if (!last || isOutdated) return verification.impatiently(() => checkKeys(context, provider)).catch(diagnosticOf)
  const problem = last.problem ?? (await plainOutage(context))
  const warnIfLocked = (now?: Diagnostic): void => {
    if (now?.code === 'denied' && !run.ended.aborted) run.report.warn(now)
  }
  // The run itself tells of an outage.
  whenIdle(() => void checkKeys(context, provider).then(warnIfLocked, () => {}))
  return problem
}

/** Why none of the Pod's keys for a provider can be used, if that is so. */
export async function keyProblem(run: Run, provider: string, { isHost = false }): Promise<Diagnostic | undefined> {
  const { outage } = run.verification
  if (isHost) return outage ?? problemAtHostStart(run, provider)
  const seconds = outage ? PATIENCE_SECONDS.inOutage : PATIENCE_SECONDS.usual
  return answerWithin(seconds, checkKeys(run.context, provider)).catch(diagnosticOf)
}
