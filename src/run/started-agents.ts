// The agents that hosts have started with on this machine. A change made here brings their cache up to date.
import { readdir } from 'node:fs/promises'
import { join } from 'node:path'
import { sha256 } from '../base/digest.js'
import type { StoreContext } from '../store/context.js'
import { mark, timeOf } from '../store/own-writes.js'
import { isRecentEnough } from './offline-rules.js'

const folderOf = ({ layout }: StoreContext): string => join('started-agents', sha256(layout.root))

// In hex, since a disk may ignore case or refuse a name.
const markOf = (context: StoreContext, agent: string): string =>
  join(folderOf(context), Buffer.from(agent).toString('hex'))

export function noteStart(context: StoreContext, agent: string): void {
  if (context.machine.config.cache.enabled) mark(context.machine, markOf(context, agent))
}

/** One that has not started for as long as the cache may be used is no longer kept up to date. */
export function hasStarted(context: StoreContext, agent: string): boolean {
  const startedAt = timeOf(context.machine, markOf(context, agent))
  return startedAt > 0 && isRecentEnough(context.machine, new Date(startedAt))
}

export async function startedAgents(context: StoreContext): Promise<string[]> {
  const names = await readdir(join(context.machine.home.cache, folderOf(context))).catch(() => [])
  return names.map((name) => Buffer.from(name, 'hex').toString()).filter((agent) => hasStarted(context, agent))
}
