// What an agent had when this machine last asked the Pod: for a start that must not wait, and for an outage.
import type { Diagnostic } from '../base/diagnostics.js'
import { codeOf, diagnosticOf, isOutage } from '../base/errors.js'
import { answerWithin } from '../base/patience.js'
import { contextWith, type StoreContext } from '../store/context.js'
import { hasWrittenSince } from '../store/own-writes.js'
import { isRecentEnough, PATIENCE_SECONDS } from './offline-rules.js'
import { type AgentSkills, type ResolveOptions, resolveAgent } from './resolve.js'
import { hasStarted, noteStart } from './started-agents.js'

export interface KnownSkills extends AgentSkills {
  /** Present if this is from the cache: when the Pod last confirmed it. */
  asOf?: Date
  /** Why the Pod did not answer, if it was asked. */
  outage?: Diagnostic
}

export interface RecallOptions extends ResolveOptions {
  /** The cache answers if it can, and the Pod is not asked. */
  cacheFirst?: boolean
  /** The Pod did not answer last time, so it is given less time. */
  hadOutage?: boolean
}

type Recalled = AgentSkills & { asOf: Date }

/** Undefined if the cache lacks any of it, or is too old. The error is for an agent that it knows to be gone. */
async function recall(
  context: StoreContext,
  agentId: string,
  options: ResolveOptions,
): Promise<Recalled | Error | undefined> {
  const cache = context.cache.offlineView()
  const resolved = await resolveAgent(contextWith(context, { cache }), agentId, options).catch((error: Error) =>
    codeOf(error) === 'not-found' ? error : undefined,
  )
  const asOf = cache.oldestOfflineCopy
  if (!resolved || !asOf || !isRecentEnough(context.machine, asOf)) return undefined
  return resolved instanceof Error ? resolved : { ...resolved, asOf }
}

/** An agent's skills from the Pod, or from the cache in an outage. */
export async function resolveOrRecall(
  context: StoreContext,
  agentId: string,
  { cacheFirst, hadOutage, ...options }: RecallOptions = {},
): Promise<KnownSkills> {
  const first = cacheFirst ? await recall(context, agentId, options) : undefined
  // Only the Pod can say that an agent is still disabled or gone.
  const isUsable = first && !(first instanceof Error) && first.agent.enabled
  // Until an agent's first start, a change made here does not bring its copies up to date.
  const isCurrent = isUsable && (hasStarted(context, agentId) || !hasWrittenSince(context.machine, first.asOf))
  if (cacheFirst) noteStart(context, agentId)
  if (isCurrent) return first

  const asked = resolveAgent(context, agentId, options)
  const seconds = PATIENCE_SECONDS[hadOutage ? 'inOutage' : isUsable ? 'atStart' : 'usual']
  try {
    return await answerWithin(seconds, asked)
  } catch (error) {
    const known = isOutage(error) ? await recall(context, agentId, options) : undefined
    if (known && !(known instanceof Error)) return { ...known, outage: diagnosticOf(error) }
    // With nothing to go on, a slow Pod gets all of its time.
    return asked.catch((last: unknown) => Promise.reject(known && isOutage(last) ? known : last))
  }
}
