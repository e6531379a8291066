import { warningFrom } from '../../base/errors.js'
import type { Run } from '../../run/run.js'

/**
 * Runs `update` now, and again whenever the run's skills change, as they do when the Pod's answer follows a start from
 * the cache. `update` says whether it was complete. If not, the Pod's next answer is reason enough for another.
 * The function that it returns waits for the updates so far, and fails if the first one did.
 */
export function keepCurrent(run: Run, update: () => Promise<boolean>): () => Promise<void> {
  let isComplete = true
  const attempt = async (): Promise<void> => {
    isComplete = await run.verification.impatiently(update)
  }
  let latest = attempt()
  const warn = (error: unknown): void => {
    if (!run.ended.aborted)
      run.report.warn(warningFrom(error, 'refresh-failed', "The host's skills were not brought up to date."))
  }
  const again = async (): Promise<void> => {
    if (run.ended.aborted) return
    await attempt().catch(warn)
    // The run's end does not wait for an update, which may have made its folders again.
    if (run.ended.aborted) await run.close().then(() => run.folder.remove(), warn)
  }
  const schedule = (): void => {
    latest = latest.then(again)
    latest.catch(() => {})
  }
  run.events.on('change', schedule).on('confirmed', () => isComplete || schedule())
  return () => latest
}
