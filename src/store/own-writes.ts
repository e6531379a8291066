// A host starts from what this machine last knew. That must never be older than a change that the user made here.
import { existsSync, mkdirSync, statSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import type { Machine } from '../base/machine.js'
import type { Layout } from './layout.js'

const markOf = ({ home }: Machine): string => join(home.cache, 'last-write')

function mark(machine: Machine): void {
  try {
    mkdirSync(machine.home.cache, { recursive: true, mode: 0o700 })
    writeFileSync(markOf(machine), '')
  } catch {
    // A cache that cannot be written has no copies to outdate.
  }
}

/** Notes the time of a write to one of the documents that say what an agent has, or which keys there are. */
export function noteWrite(machine: Machine, { root, catalog, agents, linxAgents }: Layout, url: string): void {
  if ([catalog, `${root}settings/`, agents, linxAgents].some((start) => url.startsWith(start))) mark(machine)
}

/** Notes that the machine uses another Pod from now on, if it has used one. */
export function noteNewPod(machine: Machine): void {
  if (existsSync(machine.home.cache)) mark(machine)
}

/** Whether this machine has changed agents, skills, keys or settings since a time. */
export function hasWrittenSince(machine: Machine, time: Date): boolean {
  try {
    return statSync(markOf(machine)).mtimeMs >= time.getTime()
  } catch {
    return false
  }
}
