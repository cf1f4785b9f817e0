import { expect, test } from 'vitest'
import { DAY, MINUTE, secondsOf } from '../proxmox/time.ts'
import { proposeHour, toHour } from './hour.ts'

const NOW = secondsOf('2026-12-20T11:00:00Z')

/** A task a day at this time in UTC, for each of these lengths in minutes. */
const tasks = (time, ...lengths) =>
  lengths.map((minutes, daysAgo) => {
    const start = secondsOf(`2026-12-19T${time}:03Z`) - daysAgo * DAY
    return { start, end: minutes && start + minutes * MINUTE - 3 }
  })

test.each([
  ['one long night is not the usual', ['02:00'], tasks('02:00', null, 40, 400, 35), '02:40', '03:45'],
  [
    'the night goes on past midnight',
    ['21:00', '01:00'],
    [...tasks('21:00', 60), ...tasks('01:00', 30)],
    '01:30',
    '02:30',
  ],
  [
    'an earlier job may end later',
    ['21:00', '01:00'],
    [...tasks('21:00', 480), ...tasks('01:00', 30)],
    '05:00',
    '06:00',
  ],
  ['the slowest node counts', ['02:00'], [...tasks('02:00', 10), ...tasks('02:00', 90)], '03:30', '04:30'],
  ['a weekly job yields', ['02:00', 'sat 06:00'], [...tasks('02:00', 30), ...tasks('06:00', 600)], '02:30', '03:30'],
  ['so does an hourly one', ['hourly', '02:00'], tasks('02:00', 30), '02:30', '03:30'],
  ['a backup by hand is no run', ['02:00'], tasks('09:00', 30), null, '04:00'],
])('%s', (_what, schedules, history, end, hour) => {
  expect(proposeHour([{ schedules, zone: 'UTC', tasks: history }], 'UTC', NOW)).toMatchObject({ end, hour })
})

test("the hour is on this host's clock", () => {
  const paris = { schedules: ['02:00'], zone: 'Europe/Paris', tasks: tasks('01:00', 30) }
  expect(proposeHour([paris], 'Asia/Kolkata', NOW)).toEqual({ start: '06:30', end: '07:00', hour: '08:00' })
})

test('with no job to wait for, there is no proposal', () => {
  expect(proposeHour([{ schedules: ['nonsense', 'hourly'], zone: 'UTC', tasks: [] }], 'UTC', NOW)).toBeUndefined()
})

test('a time is taken as people write it', () => {
  expect(['7', '7h', '7h30', '19.05', '12am', '7:30 PM'].map(toHour)).toEqual([
    '07:00',
    '07:00',
    '07:30',
    '19:05',
    '00:00',
    '19:30',
  ])
  for (const wrong of ['24:00', '7:60', '13pm', 'daily', '']) expect(() => toHour(wrong)).toThrow('Enter a time')
})
