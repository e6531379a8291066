// What this machine has done that may have outdated its copies. Other processes learn of it by the times of marks.
import { existsSync, mkdirSync, statSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import type { Machine } from '../base/machine.js'
import type { Layout } from './layout.js'

const NEW_POD = 'new-pod'

/** Sets a mark in the cache to now. */
export function mark({ home }: Machine, name: string): void {
  const file = join(home.cache, name)
  try {
    mkdirSync(dirname(file), { recursive: true, mode: 0o700 })
    writeFileSync(file, '')
  } catch {
    // A cache that cannot be written has no copies to outdate.
  }
}

/** When a mark was last set, or 0. */
export function timeOf({ home }: Machine, name: string): number {
  try {
    return statSync(join(home.cache, name)).mtimeMs
  } catch {
    return 0
  }
}

/** Whether a document is one of those that say what an agent has, or which keys there are. */
export function concernsAgents({ root, catalog, agents, linxAgents }: Layout, url: string): boolean {
  return [catalog, `${root}settings/`, agents, linxAgents].some((start) => url.startsWith(start))
}

export function noteWrite(machine: Machine, layout: Layout, url: string): void {
  if (concernsAgents(layout, url)) mark(machine, 'last-write')
}

/** Whether this machine has changed agents, skills, keys or settings since a time. */
export function hasWrittenSince(machine: Machine, time: Date): boolean {
  return timeOf(machine, 'last-write') >= time.getTime()
}

export const newPodMark = ({ home }: Machine): string => join(home.cache, NEW_POD)

/** Notes that the machine uses another Pod from now on, if it has used one. */
export function noteNewPod(machine: Machine): void {
  if (existsSync(machine.home.cache)) mark(machine, NEW_POD)
}

export function hasNewPodSince(machine: Machine, time: Date): boolean {
  return timeOf(machine, NEW_POD) >= time.getTime()
}
