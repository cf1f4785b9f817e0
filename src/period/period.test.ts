import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { guest, periodFrom, report, reportsOf, timeOf } from '../../test/periods.ts'
import { SEEDED } from '../../test/tools.ts'
import { dayOfDate, Period } from '../model/period.ts'
import { DEFAULT_POLICY } from '../model/policy.ts'
import { DAY, secondsOf } from '../proxmox/time.ts'

const dayOf = (date) => dayOfDate(date) - dayOfDate('2026-05-31')
const LETTERS = { protected: 'P', 'at-risk': 'R', unprotected: 'U', unknown: 'K', exempt: 'E', 'no-evidence': '-' }
const periodIn = (...rows) => periodFrom(reportsOf(rows), rows[0].length)

function lineOf({ spells }, days) {
  const line = Array(days).fill(' ')
  for (const { from, to, verdict } of spells) line.fill(LETTERS[verdict], dayOf(from) - 1, dayOf(to))
  return line.join('')
}
const linesOf = (period) => period.guests.map((own) => lineOf(own, dayOf(period.to)))
const incidentsIn = ({ incidents }) =>
  incidents.map(({ vmids, from, to, outcome }) => `${vmids} ${dayOf(from)}-${dayOf(to)} ${outcome ?? 'ongoing'}`)

describe('the days on which a guest counts', () => {
  test.each([
    ['before the first report', '--PP', '--PP'],
    ['after the last', 'PP--', 'PP--'],
    ['damaged', 'PxxP', 'P--P'],
    ['from the last report that lacks it', '- --P', '  --P'],
    ['until the first that lacks it', 'P-- -', 'P--  '],
    ['hidden, which does not mean removed', 'P??', 'P--'],
    ['hidden, which does not mean not yet created', '??P', '--P'],
    ['gone and back', 'P- - -P', 'P-   -P'],
  ])('%s', (_what, reports, days) => expect(linesOf(periodIn(reports))).toEqual([days]))

  test('the nearest readable reports outside the period show which guests existed on its first and last days', () => {
    const period = periodFrom(reportsOf(['Px-P-xP', 'R      ', '      P'], { first: -1 }), 3)
    expect(linesOf(period)).toEqual(['-P-', '-  ', '  -'])
    expect(period.days.map(({ evidence }) => evidence)).toEqual(['missing', 'verified', 'missing'])
    expect(period.incidents).toEqual([])
    expect(period.guestChanges).toMatchObject([{ kind: 'removed', vmids: [101], date: '2026-06-02' }])
  })

  test.each([
    ['made since', { createdAt: timeOf(2) }, ['P- ', ' -U']],
    ['of another type', { type: 'lxc' }, ['P- ', ' -U']],
    ['only renamed', { name: 'other' }, ['P-U']],
    ['whose old birth became known', { createdAt: timeOf(-50) }, ['P-U']],
  ])('a guest with the same VMID, %s', (_what, more, lines) => {
    const period = periodFrom([report(1, [guest(100, 'P')]), report(3, [guest(100, 'U', more)])], 3)
    expect(linesOf(period)).toEqual(lines)
    expect(period.guestChanges.map(({ kind }) => kind)).toEqual(lines.length > 1 ? ['removed', 'added'] : [])
  })

  test('agrees with the rule, read day by day', () => {
    const marks = fc.array(fc.constantFrom(...'PPRUKE  --x?'), { minLength: 12, maxLength: 12 })
    fc.assert(
      fc.property(marks, (row) => {
        const isSound = (mark) => !'-x'.includes(mark)
        const edge = (some) => some.filter(isSound).slice(0, 1)
        const [before, days, after] = [edge(row.slice(0, 2).reverse()), row.slice(2, 10), edge(row.slice(10))]
        const isThere = (some) => ![undefined, ' '].includes(some.find((mark) => !'-x?'.includes(mark)))
        const expected = days.map((mark, day) => {
          if (!'-x?'.includes(mark)) return mark
          const sides = [[...before, ...days.slice(0, day)].reverse(), [...days.slice(day), ...after]]
          return sides.some(isThere) ? '-' : ' '
        })
        const period = periodFrom(reportsOf([row.join('')], { first: -1 }), 8, { only: ['main'] })
        expect(linesOf(period)[0] ?? ' '.repeat(8)).toBe(expected.join(''))
        expect(period.days.map(({ guests }) => guests.protected)).toEqual(days.map((mark) => Number(mark === 'P')))
        Period.parse(period)
      }),
      { ...SEEDED, numRuns: 200 },
    )
  })
})

describe('a day', () => {
  const [morning, evening] = [
    (...args) => report(1, ...args),
    (guests, more) => report(1, guests, { hour: 20, ...more }),
  ]

  test('has the verdict of its last report', () => {
    const period = periodFrom([morning([guest(100, 'P')]), evening([guest(100, 'R')])], 1)
    expect([linesOf(period), period.days[0].reports]).toEqual([['R'], 2])
  })

  test.each([
    ['evidence-changed', 'damaged'],
    ['removed', 'missing'],
  ])('whose last report is lost (%s) does not fall back on an earlier one', (fault, evidence) => {
    const period = periodFrom([morning([guest(100, 'P')]), evening([], { fault }), report(2, [guest(100, 'P')])], 2)
    expect([linesOf(period), period.days[0].evidence]).toEqual([['-P'], evidence])
  })

  test("is in the report's zone, through a change of the clocks", () => {
    const at = (iso) => ({ ...report(0, [guest(100, 'P')]), collectedAt: secondsOf(iso) })
    const reports = ['2026-10-23T22:30:00Z', '2026-10-24T22:30:00Z', '2026-10-25T22:30:00Z'].map(at)
    const range = { from: dayOfDate('2026-10-24'), to: dayOfDate('2026-10-26') }
    const counts = (timeZone) => periodFrom(reports, 0, { ...range, timeZone }).days.map((day) => day.reports)
    expect([counts('Europe/Paris'), counts('UTC')]).toEqual([
      [1, 2, 0],
      [1, 1, 0],
    ])
  })

  test('that has not come is not counted', () => {
    const period = periodFrom(reportsOf(['PP']), 30, { now: timeOf(3, 1) })
    expect([period.to, period.inProgress, linesOf(period)]).toEqual(['2026-06-03', true, ['PP-']])
  })
})

describe('the target', () => {
  test.each([
    ['PPPP', 75, 100, true],
    ['PPPR', 75, 75, true],
    ['PPP-', 75, 75, true],
    ['PPR-', 75, 50, null],
    ['PRR-', 75, 25, false],
    ['PPKK', 75, 50, false],
    ['PREE', 50, 50, true],
    ['EEEE', 75, null, null],
    [`${'P'.repeat(999)}R`, 99.9, 99.9, true],
  ])('%#: is judged on days that are not exempt', (row, targetPercent, protectedPercent, metTarget) => {
    const requirements = [{ ...DEFAULT_POLICY.defaults, targetPercent }]
    const period = periodFrom(reportsOf([row], { requirements, targetPercent }), row.length)
    expect(period.guests[0]).toMatchObject({ protectedPercent, metTarget })
    expect(period).toMatchObject({ protectedPercent, metTarget })
  })

  test('is that of the last report of the period, and its change is listed', () => {
    const applied = (day, targetPercent, datastoreFullDays) =>
      report(day, [guest(100, 'P'), guest(101, 'P')], {
        requirements: [{ ...DEFAULT_POLICY.defaults, targetPercent }],
        sitePolicy: { datastoreFullDays },
      })
    const period = periodFrom([applied(0, undefined, 30), applied(1, 90, 30), applied(2, 90, 10), applied(3, 50, 5)], 2)
    expect(period.guests[0].targetPercent).toBe(90)
    expect(period.policyChanges).toMatchObject([
      { date: '2026-06-01', key: 'targetPercent', from: 98, to: 90, vmids: [100, 101] },
      { date: '2026-06-02', key: 'datastoreFullDays', from: 30, to: 10, vmids: [] },
    ])
  })
})

describe('an incident', () => {
  test.each([
    [['PRRP'], ['100 2-3 protected']],
    [['R-xR?RP'], ['100 1-6 protected']],
    [['RPR--'], ['100 1-1 protected', '100 3-3 ongoing']],
    [['RKUE'], ['100 1-1 unknown', '100 3-3 exempt']],
    [['UU '], ['100 1-2 removed']],
    [
      ['RRP', 'RRP', 'LLP', 'RPP'],
      ['100,101 1-2 protected', '102 1-2 protected', '103 1-1 protected'],
    ],
  ])('%j', (rows, incidents) => expect(incidentsIn(periodIn(...rows))).toEqual(incidents))

  test('has its worst verdict, all its reasons, and the cause of most of its days', () =>
    expect(periodIn('RLLU').incidents).toMatchObject([
      {
        verdict: 'unprotected',
        reasons: ['no-restore-point', 'overdue', 'last-run-failed'],
        cause: 'run-missed',
        days: 4,
      },
    ]))

  test('is cut to the period, and stands as it did at its end', () =>
    expect(periodFrom(reportsOf(['RRRP'], { first: 0 }), 2).incidents).toMatchObject([
      { from: '2026-06-01', to: '2026-06-02', beganEarlier: true, ongoing: true },
    ]))
})

test('a restore test is listed once, as it ended, even if only the report after the period shows it', () => {
  const task = (day, more) => ({
    source: 'task',
    time: timeOf(day, 6),
    vmid: 900,
    testOf: 100,
    result: 'success',
    ...more,
  })
  const seen = (day, ...restoreTests) => report(day, [guest(100, 'P')], { restoreTests })
  const reports = [
    seen(1, task(-3), task(1, { result: 'undetermined', testOf: null })),
    seen(2, task(-3), task(1)),
    seen(4, task(1, { testOf: null }), task(3), task(4)),
  ]
  expect(periodFrom(reports, 3).restoreTests.map(({ at, result, name }) => [secondsOf(at), result, name])).toEqual([
    [timeOf(1, 6), 'success', 'guest-100'],
    [timeOf(1, 6) + 2 * DAY, 'success', 'guest-100'],
  ])
})

test('a waiver has the days and the guests that it was applied to', () => {
  const waivedFindings = [{ code: 'single-copy', subject: 'pbs', reason: 'Tape', until: null }]
  expect(periodFrom(reportsOf(['EPEP', 'PPPE'], { first: 0, waivedFindings }), 3).waivers).toMatchObject([
    { finding: 'single-copy', subjects: ['pbs'], from: '2026-06-01', to: '2026-06-03' },
    { finding: null, vmids: [100, 101], reason: 'Rebuilt from code', from: '2026-06-02', to: '2026-06-03' },
  ])
})

describe('several clusters', () => {
  const estate = { read: ['main'], unread: ['down', 'never'].map((name) => ({ name, message: 'refused' })) }
  const reports = [
    ...reportsOf(['PP'], { estate }),
    ...reportsOf(['-R'], { cluster: 'branch' }),
    ...['down', 'retired'].flatMap((cluster) => reportsOf(['P'], { cluster, first: -5 })),
    ...reportsOf(['P'], { cluster: 'later', first: 9 }),
  ]

  test('one that could not be read still counts, and one that cannot be counted is named', () => {
    const period = periodFrom(reports, 2)
    expect([period.clusters.map(({ name }) => name), linesOf(period)]).toEqual([
      ['branch', 'down', 'main'],
      ['-R', '--', 'PP'],
    ])
    expect(period.uncountedClusters).toEqual([
      { name: 'retired', lastReport: '2026-05-26' },
      { name: 'never', lastReport: null },
    ])
  })

  test('a report on one cluster does not mention the others', () =>
    expect(JSON.stringify(periodFrom(reports, 2, { only: ['main'] }))).not.toMatch(/branch|down|retired|never|later/))

  test('a night that could not name its cluster belongs to the only one', () =>
    expect(linesOf(periodFrom([...reportsOf(['P']), ...reportsOf(['-R'], { cluster: null })], 2))).toEqual(['PR']))
})
