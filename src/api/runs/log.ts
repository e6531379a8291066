import type { z } from 'zod'
import { parseInput } from '../../base/parse-input.js'
import { parseSince } from '../../base/time.js'
import { PATIENCE_SECONDS } from '../../run/offline-rules.js'
import type { Context } from '../../run/worker.js'
import { type Records, readRecords } from '../../store/records/read.js'
import { logInput } from './inputs.js'

export async function readLog(context: Context, input: z.input<typeof logInput> = {}): Promise<Records> {
  const { since, ...filter } = parseInput(logInput, input, 'The filter')
  context.worker.recorder.warnIfRefused()
  const read = (): Promise<Records> => readRecords(context, { ...filter, since: parseSince(since) })
  // Records that wait here are worth showing without the Pod's.
  return context.worker.recorder.waiting > 0 ? context.pod.impatiently(PATIENCE_SECONDS.usual, read) : read()
}
