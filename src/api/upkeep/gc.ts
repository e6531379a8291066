import { z } from 'zod'
import { parseInput } from '../../base/parse-input.js'
import type { Context } from '../../run/worker.js'
import { type Collected, collectGarbage, type GcOptions } from '../../store/upkeep/gc.js'
import { removeUnlinkedKeys } from '../settings/keys.js'

const DAY_MS = 24 * 3600 * 1000

const gcInput = z.object({
  /** Keep all that was in use this recently. */
  graceDays: z.number().min(0).max(36_500).default(30),
  dryRun: z.boolean().optional(),
})

export interface CleanUp {
  removed: Collected[]
  bytes: number
  /** The ids of the keys that went with their skills. */
  credentials: string[]
}

export async function cleanUp(context: Context, options: Omit<GcOptions, 'beforeLastRevision'>): Promise<CleanUp> {
  let credentials: string[] = []
  const beforeLastRevision = async (names: string[]): Promise<void> => {
    credentials = await removeUnlinkedKeys(context, names, options.dryRun)
  }
  // A record that still waits on this machine may be the only sign that a revision is in use.
  await context.worker.recorder.drain()
  const removed = await collectGarbage(context, { ...options, beforeLastRevision })
  return { removed, bytes: removed.reduce((sum, { bytes }) => sum + bytes, 0), credentials }
}

export async function gc(context: Context, input: z.input<typeof gcInput> = {}): Promise<CleanUp> {
  const { graceDays, dryRun } = parseInput(gcInput, input, 'The request', 'usage')
  return cleanUp(context, { graceMs: graceDays * DAY_MS, dryRun })
}
