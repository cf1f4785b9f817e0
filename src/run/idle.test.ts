import { expect, onTestFinished, test, vi } from 'vitest'
import { onceIdle } from './idle.ts'

test.each([
  ['an idle process acts after one look', [0.1], 1],
  ['a busy one waits for a lull', [1, 0.9, 0.3], 3],
  ['one that stays busy acts all the same', [], 13],
])('%s', (_what, loads, looks) => {
  vi.useFakeTimers({ toFake: ['setTimeout'] })
  const measure = (since) => ({ utilization: since ? (loads.shift() ?? 1) : 0 })
  const spy = vi.spyOn(performance, 'eventLoopUtilization').mockImplementation(measure)
  onTestFinished(() => [spy.mockRestore(), vi.useRealTimers()])
  const act = vi.fn()
  onceIdle(act)
  for (let renderOptions = 1; renderOptions < looks; renderOptions++) vi.advanceTimersToNextTimer()
  expect(act).not.toHaveBeenCalled()
  vi.advanceTimersToNextTimer()
  expect([act.mock.calls.length, vi.getTimerCount()]).toEqual([1, 0])
})
