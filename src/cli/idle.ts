const WINDOW_MS = 250
const MOST_BUSY = 0.6

/** Acts once this process has spent a good part of a moment waiting. It keeps no process alive. */
export function onceIdle(act: () => void): void {
  const start = performance.eventLoopUtilization()
  const look = () => (performance.eventLoopUtilization(start).utilization < MOST_BUSY ? act() : onceIdle(act))
  setTimeout(look, WINDOW_MS).unref()
}
