import { describe, expect, test } from 'vitest'
import { hasSamples, sample } from '../../test/tools.ts'
import { parseCalendarEvent } from './calendar-event.ts'
import { lastRun, nextRun, runsBetween } from './calendar-runs.ts'
import { isoTime } from './time.ts'

const at = (iso) => Date.parse(iso) / 1000
const next = (schedule, after, zone = 'UTC') => isoTime(nextRun(parseCalendarEvent(schedule), at(after), zone))

describe('the next run', () => {
  test.each([
    ['21:00', '2026-06-17T21:00:00Z'],
    ['mon..fri 22', '2026-06-17T09:22:00Z'],
    ['24:00', '2026-06-17T09:24:00Z'],
    ['sat *-1..7 03:00', '2026-07-04T03:00:00Z'],
    ['fri..mon', '2026-06-19T00:00:00Z'],
    ['quarterly', '2026-07-01T00:00:00Z'],
    ['*/15', '2026-06-17T09:15:00Z'],
  ])('%s', (schedule, expected) => expect(next(schedule, '2026-06-17T09:00:00Z')).toBe(expected))

  test("is in the server's zone unless it says UTC", () => {
    expect(next('21:00', '2026-06-17T09:00:00Z', 'Asia/Kolkata')).toBe('2026-06-17T15:30:00Z')
    expect(next('21:00 UTC', '2026-06-17T09:00:00Z', 'Asia/Kolkata')).toBe('2026-06-17T21:00:00Z')
  })

  test('skips a time that spring skips, and fires once in the hour that autumn repeats', () => {
    expect(next('02:30', '2026-03-28T12:00:00Z', 'Europe/Paris')).toBe('2026-03-30T00:30:00Z')
    const autumn = runsBetween(
      parseCalendarEvent('02:30'),
      at('2026-10-24T12:00:00Z'),
      at('2026-10-25T12:00:00Z'),
      'Europe/Paris',
    )
    expect(autumn.map(isoTime)).toEqual(['2026-10-25T00:30:00Z'])
  })
})

describe('the last run', () => {
  const last = (schedule, until) => lastRun(parseCalendarEvent(schedule), at(until), 'UTC')

  test('is never the midnight that an open step carries past', () => {
    expect(isoTime(last('*/5:00', '2026-06-17T00:59:59Z'))).toBe('2026-06-16T20:00:00Z')
  })
  test('is found for a rare schedule, and is null for one that never fires', () => {
    expect(isoTime(last('02-29', '2026-06-17T00:00:00Z'))).toBe('2024-02-29T00:00:00Z')
    expect(last('02-30', '2026-06-17T00:00:00Z')).toBeNull()
  })
})

test.each(['', 'Daily', 'daily 02:00', '*/60', '22..2:00', 'mon-fri', '02:00 CET', 'constructor'])(
  '%j is refused',
  (schedule) => {
    expect(parseCalendarEvent(schedule)).toBeNull()
  },
)

test.skipIf(!hasSamples)('all 285 schedule vectors hold', () => {
  const vectors = sample('calendar-vectors.json')
  const results = vectors.map(({ schedule, after, tz }) => {
    const event = parseCalendarEvent(schedule)
    return [schedule, event ? nextRun(event, after ?? 0, tz ?? 'UTC') : 'invalid']
  })
  expect(results).toEqual(vectors.map(({ schedule, invalid, next }) => [schedule, invalid ? 'invalid' : next]))
  expect(results).toHaveLength(285)
})
