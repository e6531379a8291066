import { Worker } from 'node:worker_threads'
import pLimit from 'p-limit'
import { SkillpodError } from '../base/errors.js'
import { packagePath } from '../base/package.js'
import { formatBytes } from '../base/text.js'
import type { Job, Message, Outcome } from './engine.js'

const MAX_GROWTH_BYTES = 1024 ** 3
const MEMORY_CHECK_MS = 100
const turns = pLimit(2)

async function inThread(job: Job, timeoutSeconds: number, signal?: AbortSignal): Promise<Outcome> {
  signal?.throwIfAborted()
  const worker = new Worker(packagePath('dist/query/engine.js'), { workerData: job, execArgv: [] })
  const timers: NodeJS.Timeout[] = []
  let onAbort = (): void => {}
  try {
    return await new Promise<Outcome>((resolve, reject) => {
      const stop = (cause: string, remedy = ''): void =>
        reject(new SkillpodError('limit', `The query was stopped ${cause}. Narrow its patterns${remedy}.`))
      const watch = (): void => {
        // A thread's resourceLimits do not cover WebAssembly memory, so the process is watched instead.
        const ceiling = process.memoryUsage.rss() + MAX_GROWTH_BYTES
        const checkMemory = (): void => {
          if (process.memoryUsage.rss() > ceiling) stop(`at ${formatBytes(MAX_GROWTH_BYTES)} of memory`)
        }
        timers.push(
          setInterval(checkMemory, MEMORY_CHECK_MS),
          setTimeout(() => stop(`after ${timeoutSeconds} s`, ', or raise its time-out'), timeoutSeconds * 1000),
        )
      }
      onAbort = () => reject(signal?.reason)
      signal?.addEventListener('abort', onAbort)
      worker.on('message', (message: Message) => (message.kind === 'loaded' ? watch() : resolve(message)))
      worker.on('error', reject)
    })
  } finally {
    signal?.removeEventListener('abort', onAbort)
    for (const timer of timers) clearTimeout(timer)
    await worker.terminate()
  }
}

/** Runs a query in a thread of its own, so that it can be stopped and never holds up this one. */
export function supervise(job: Job, timeoutSeconds: number, signal?: AbortSignal): Promise<Outcome> {
  return turns(inThread, job, timeoutSeconds, signal)
}
