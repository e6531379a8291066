import { setImmediate as nextTick } from 'node:timers/promises'
import { expect, test, vi } from 'vitest'
import { whenIdle } from '../../src/base/idle.js'

test('work waits while the process is busy, however often it yields, and is done once it only waits', async () => {
  const work = vi.fn()
  whenIdle(work)
  for (const until = performance.now() + 50; performance.now() < until; ) await nextTick()
  expect(work).not.toHaveBeenCalled()
  await vi.waitFor(() => expect(work).toHaveBeenCalledOnce(), { timeout: 30_000 })
})
