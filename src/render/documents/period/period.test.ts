import { IntlMessageFormat } from 'intl-messageformat'
import { expect, test } from 'vitest'
import { z } from 'zod'
import { demoReports } from '../../../../fixtures/demo/quarter.ts'
import en from '../../../../locales/en/period.json' with { type: 'json' }
import fr from '../../../../locales/fr/period.json' with { type: 'json' }
import { guest, periodFrom, report, reportsOf, timeOf } from '../../../../test/periods.ts'
import { GUEST_CAUSES } from '../../../model/codes.ts'
import { NIGHT_FAULTS } from '../../../model/night.ts'
import { dayOfDate, Period } from '../../../model/period.ts'
import { guestHistoryLines } from '../../messages/period-explain.ts'
import { periodMail, summaryLines } from '../../messages/period-mail.ts'
import { periodCsv } from './csv.ts'
import { periodPages } from './pages.ts'
import { hasProblems } from './summary.ts'
import { shownPercent } from './words.ts'

const flatten = (tree, prefix = '') =>
  Object.entries(tree).flatMap(([key, value]) =>
    typeof value === 'string' ? [[prefix + key, value]] : flatten(value, `${prefix}${key}.`),
  )
const valuesIn = (nodes) =>
  nodes.flatMap(({ type, value, options = {} }) => [
    ...(type > 0 && value ? [value] : []),
    ...Object.values(options).flatMap((option) => valuesIn(option.value)),
  ])
const periodIn = (...rows) => periodFrom(reportsOf(rows), rows[0].length)
const piecesOf = (period, language = 'en') => [...periodPages({ period, renderOptions: { language } }).pieces()]
const textOf = (period, language) =>
  piecesOf(period, language)
    .join('')
    .replace(/<style>.*?<\/style>|<[^>]+>/gs, ' ')
    .replace(/\s+/g, ' ')

test('both languages hold the same keys and values, and a text for every code', () => {
  const values = (catalogue) =>
    flatten(catalogue).map(([key, text]) => [
      key,
      [...new Set(valuesIn(new IntlMessageFormat(text, 'en').getAst()))].sort(),
    ])
  expect(values(fr)).toEqual(values(en))
  expect([Object.keys(en.period.cause), Object.keys(en.period.fault)]).toEqual([GUEST_CAUSES, NIGHT_FAULTS])
})

test('the demo fits the published schema, and shows a little of everything', async () => {
  const range = { from: dayOfDate('2026-07-01'), to: dayOfDate('2026-09-30') }
  const reports = demoReports(range, { now: timeOf(200), timeZone: 'UTC', language: 'fr' })
  const period = periodFrom(reports, 0, { ...range, demo: true })
  expect(Period.parse(period)).toEqual(period)
  expect(Object.keys(period).filter((key) => period[key].length === 0)).toEqual(['uncountedClusters'])
  expect(new Set(period.guests.map(({ metTarget }) => metTarget)).size).toBe(3)
  expect(textOf(period, 'fr')).toMatch(
    /Du 1er juillet 2026.*données fictives.*pas de rapport pour 1 jour : 17\/08\/2026 \(lyon\)/,
  )
  await expect(
    `${JSON.stringify(z.toJSONSchema(Period, { io: 'input', reused: 'ref' }), null, 1)}\n`,
  ).toMatchFileSnapshot('../../../../docs/period.schema.json')
})

test.each([
  [97.99, 98, false, 97.9],
  [99.999, 98, true, 99.9],
  [57.3, 98, false, 57.3],
  [99.97, 99.95, true, 99.95],
  [100, 100, true, 100],
])('%d%% against %d%% is never rounded up', (protectedPercent, targetPercent, metTarget, shown) =>
  expect(shownPercent({ protectedPercent, targetPercent, metTarget })).toBe(shown),
)

test('page one says how far the evidence goes', () => {
  const reports = [...reportsOf(['PP'], { formatVersion: 1 }), ...reportsOf(['x--?P'], { first: 3 })]
  expect(summaryLines(periodFrom(reports, 7), 'en')).toEqual([
    'Guests were protected 42.8% of the time. The overall target of 98% cannot be confirmed, because some days have no evidence.',
    'No incident.',
    'The figures come from the stored nightly reports. On 4 of 7 days, there is a report whose evidence file was verified as unchanged.',
    'The evidence is damaged for 1 day: 2026-06-03.',
    'There is no report for 2 days: 2026-06-04 to 2026-06-05.',
    'A day with no evidence never counts as protected.',
    '2 days were checked by version 1.0.0, which had less strict rules and did not record reasons.',
    'On 1 day, the list of guests may have been incomplete.',
  ])
})

test.each(['en', 'fr'])('a period with no verified report gives no figure, and no hash (%s)', (language) => {
  const text = textOf(periodIn('x-'), language)
  expect(text).toMatch(/No protection rate can be calculated|Le taux de protection ne peut pas être calculé/)
  expect(text).not.toMatch(/NaN|undefined|evidence-1|100 ?%/)
})

test('page one says that it shows only the worst guests, and the table has them all', () => {
  const text = textOf(periodIn(...Array(20).fill('RP'), 'PP'))
  expect(text).toContain('8 of 20 shown; see section 2')
  expect(new Set(text.match(/guest-\d+/g)).size).toBe(21)
})

test('names stay text in the pages and the CSV', () => {
  const name = '=1+1<script>'
  const reports = [1, 2, 3].map((day) => report(day, [guest(100, day > 1 ? 'P' : 'R', { name })], { cluster: name }))
  const period = periodFrom([...reports, ...reportsOf(['PPP'])], 3)
  expect(piecesOf(period).join('')).not.toContain('<script>')
  expect(periodCsv(period, 'fr').split('\r\n')[1]).toBe(
    `'${name};100;'${name};qemu;2026-06-01;2026-06-03;2;1;0;0;0;0;"66,66";98;false;guest-locked`,
  )
})

test.each([
  ['PPP', false],
  [`R${'P'.repeat(60)}`, false],
  [`${'P'.repeat(60)}R`, true],
  [`${'P'.repeat(60)}x`, true],
  ['PP-', true],
  ['PRP', true],
])('whether period %# has problems to mail', (row, expected) => expect(hasProblems(periodIn(row))).toBe(expected))

test("the mail's subject holds the result", () =>
  expect(periodMail(periodIn('PRx'), 'en', [], '').subject).toBe(
    'Backups of main, 2026-06-01 to 2026-06-03: 33.3% protected, target missed (damaged evidence)',
  ))

test("a guest's history accounts for each of its days", () => {
  const period = periodIn('PRR-P')
  expect(
    guestHistoryLines(period, period.guests)
      .slice(1, 13)
      .map((line) => line.trim().replace(/ +/g, ' ')),
  ).toEqual([
    'It was protected on 2 of 5 days (40%). It missed its target of 98%.',
    'Days by verdict: 2 protected, 2 at risk, 1 no evidence.',
    '',
    'Day by day',
    '2026-06-01 1 day Protected',
    '2026-06-02 to 2026-06-03 2 days At risk The last attempt failed. Cause: The guest was locked.',
    '2026-06-04 1 day No evidence There is no report.',
    '2026-06-05 1 day Protected',
    '',
    'Incidents',
    '2026-06-02 to 2026-06-03: The guest was locked. The guest was then protected again.',
    '',
  ])
})
