import { performance } from 'node:perf_hooks'

/** Longer than a file or a local name takes to read, so that requests are on their way by then. */
const QUIET_MS = 8

/** Runs `work` once this process is only waiting, as for the Pod's answer. It does not keep the process alive. */
export function whenIdle(work: () => void): void {
  const before = performance.nodeTiming.idleTime
  const check = (): void => (performance.nodeTiming.idleTime - before >= QUIET_MS ? work() : whenIdle(work))
  setTimeout(check, QUIET_MS + 1).unref()
}
