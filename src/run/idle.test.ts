import { expect, onTestFinished, test, vi } from 'vitest'
import { onceIdle } from './idle.ts'

test.each([
  ['an idle process acts after one check', [0.1], 1],
  ['a busy one waits for a lull', [1, 0.9, 0.3], 3],
  ['one that stays busy acts all the same', [], 13],
])('%s', (_what, loads, checks) => {
  vi.useFakeTimers({ toFake: ['setTimeout'] })
  const measure = (since) => ({ utilization: since ? (loads.shift() ?? 1) : 0 })
  const spy = vi.spyOn(performance, 'eventLoopUtilization').mockImplementation(measure)
  onTestFinished(() => [spy.mockRestore(), vi.useRealTimers()])
  const act = vi.fn()
  onceIdle(act)
  for (let check = 1; check < checks; check++) vi.advanceTimersToNextTimer()
  expect(act).not.toHaveBeenCalled()
  vi.advanceTimersToNextTimer()
  expect([act.mock.calls.length, vi.getTimerCount()]).toEqual([1, 0])
})
