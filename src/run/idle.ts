const WINDOW_MS = 250
const MOST_BUSY = 0.6
const LONGEST_WAIT_MS = 3000

/** Acts once this process has spent a good part of a moment waiting, or after a few seconds. It keeps no process alive. */
export function onceIdle(act: () => void, waitedMs = 0): void {
  const start = performance.eventLoopUtilization()
  const check = () => {
    const isIdle = performance.eventLoopUtilization(start).utilization < MOST_BUSY
    if (isIdle || waitedMs >= LONGEST_WAIT_MS) act()
    else onceIdle(act, waitedMs + WINDOW_MS)
  }
  setTimeout(check, WINDOW_MS).unref()
}
