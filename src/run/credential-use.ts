import { UsageLog } from '../store/credentials/usage.js'
import type { Run } from './run.js'
import type { Context } from './worker.js'

/** The log that all of a worker's runs share, so that they take turns with keys. */
export function usageOf({ worker }: Context): UsageLog {
  worker.usage ??= new UsageLog(worker)
  return worker.usage
}

export function recordUse(run: Run, credentialId: string): void {
  usageOf(run.context).used(credentialId)
  run.events.emit('activity', { action: 'credential', credentialId })
}
