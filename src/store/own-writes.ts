// A host starts from what this machine last knew. It waits for a change that the user made here, unless the Pod is out.
import { existsSync, mkdirSync, statSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import type { Machine } from '../base/machine.js'
import type { Layout } from './layout.js'

type Mark = 'last-write' | 'last-outage'

function mark(machine: Machine, name: Mark): void {
  try {
    mkdirSync(machine.home.cache, { recursive: true, mode: 0o700 })
    writeFileSync(join(machine.home.cache, name), '')
  } catch {
    // A cache that cannot be written has no copies to outdate.
  }
}

/** Notes the time of a write to one of the documents that say what an agent has, or which keys there are. */
export function noteWrite(machine: Machine, { root, catalog, agents, linxAgents }: Layout, url: string): void {
  if ([catalog, `${root}settings/`, agents, linxAgents].some((start) => url.startsWith(start)))
    mark(machine, 'last-write')
}

/** Notes that the machine uses another Pod from now on, if it has used one. */
export function noteNewPod(machine: Machine): void {
  if (existsSync(machine.home.cache)) mark(machine, 'last-write')
}

/** Notes that the Pod was waited for, and did not answer. */
export function noteOutage(machine: Machine): void {
  mark(machine, 'last-outage')
}

function timeOf({ home }: Machine, name: Mark): number {
  try {
    return statSync(join(home.cache, name)).mtimeMs
  } catch {
    return 0
  }
}

/** Whether this machine has changed agents, skills, keys or settings since a time. */
export function hasWrittenSince(machine: Machine, time: Date): boolean {
  return timeOf(machine, 'last-write') >= time.getTime()
}

export function hasHadOutageSince(machine: Machine, time: Date): boolean {
  return timeOf(machine, 'last-outage') >= time.getTime()
}

/** Whether a start that has what the Pod said at a time should wait for it again. In an outage only the first does. */
export function isWorthWaiting(machine: Machine, asOf: Date): boolean {
  return hasWrittenSince(machine, asOf) && timeOf(machine, 'last-write') >= timeOf(machine, 'last-outage')
}
