import { setImmediate as nextTurn } from 'node:timers/promises'
import { vi } from 'vitest'

/** An answer in memory takes a turn or two of the event loop. */
const QUIET_TURNS = 20

/**
 * Runs `work` on a clock that moves only when the list of `calls` has stopped growing. So a timeout costs no time, and
 * a busy machine causes none.
 */
export async function skippingWaits(calls, work) {
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] })
  let settled = false
  const result = work()
  Promise.allSettled([result]).then(() => {
    settled = true
  })
  while (!settled) {
    const made = calls.length
    for (let turn = 0; turn < QUIET_TURNS; turn++) await nextTurn()
    if (calls.length === made) vi.advanceTimersToNextTimer()
  }
  vi.useRealTimers()
  return result
}
