const QUIET_MS = 3

/** Runs `work` once this process is only waiting, as for the Pod's answer. It does not keep the process alive. */
export function whenIdle(work: () => void): void {
  const before = performance.nodeTiming.idleTime
  const check = (): void => (performance.nodeTiming.idleTime - before >= QUIET_MS ? work() : whenIdle(work))
  setTimeout(check, QUIET_MS + 1).unref()
}
