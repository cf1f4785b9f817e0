import { readdirSync, readFileSync } from 'node:fs'
import { IntlMessageFormat } from 'intl-messageformat'
import { expect, test } from 'vitest'
import { en } from '../../../locales/en/index.ts'
import { fr } from '../../../locales/fr/index.ts'
import { scheduleInWords } from '../documents/nightly/view/schedule.ts'
import { shorten } from './text.ts'
import { Translator } from './translator.ts'

const flatten = (tree, prefix = '') =>
  Object.entries(tree).flatMap(([key, value]) =>
    typeof value === 'string' ? [[prefix + key, value]] : flatten(value, `${prefix}${key}.`),
  )
const [english, french] = [new Translator('en', 'UTC'), new Translator('fr', 'Europe/Paris')]
const plain = (text) => text?.replaceAll('\u00a0', ' ') ?? null

function valuesIn(nodes) {
  return nodes.flatMap(({ type, value, options = {} }) => [
    ...(type > 0 && value ? [value] : []),
    ...Object.values(options).flatMap((option) => valuesIn(option.value)),
  ])
}

test('both languages hold the same keys', () => {
  expect(flatten(fr).map(([key]) => key)).toEqual(flatten(en).map(([key]) => key))
})

test('each message is valid, and takes the same values in both', () => {
  const values = (catalogue) =>
    flatten(catalogue)
      // French needs the number of days for its article.
      .filter(([key]) => key !== 'schedule.days')
      .map(([key, text]) => [key, [...new Set(valuesIn(new IntlMessageFormat(text, 'en').getAst()))].sort()])
  expect(values(fr)).toEqual(values(en))
})

test('every column title is used', () => {
  const templates = readdirSync('templates', { recursive: true })
    .filter((name) => name.endsWith('.njk'))
    .map((name) => readFileSync(`templates/${name}`, 'utf8'))
    .join()
  expect(
    Object.keys(en.col).filter((key) => !templates.includes(`"${key}"`) && !templates.includes(`col.${key}`)),
  ).toEqual([])
})

test.each([
  ['bytes', 1.5 * 2 ** 30, '1.5 GiB', '1,5 Gio'],
  ['bytes', 0, '0 B', '0 o'],
  ['percent', 84, '84%', '84 %'],
  ['number', 12_345, '12,345', '12 345'],
  ['duration', 26 * 3600, '26 h', '26 h'],
  ['duration', 8 * 86_400 + 60, '8 d', '8 j'],
  ['duration', 95, '1 min 35 s', '1 min 35 s'],
  ['signed', 3, '+3', '+3'],
  ['dateTime', '2026-06-17T22:30:00Z', '2026-06-17 22:30', '18/06/2026 00:30'],
])('%s of %s', (kind, value, ...expected) =>
  expect([english, french].map(({ format }) => plain(format[kind](value)))).toEqual(expected),
)

test.each([
  ['21:00', 'Every day at 21:00', 'Tous les jours à 21:00'],
  ['mon..fri 2,22:30', 'Monday to Friday at 02:30 and 22:30', 'Du lundi au vendredi à 02:30 et 22:30'],
  ['*/5:00', 'Every day at 05:00, 10:00, 15:00 and 20:00', 'Tous les jours à 05:00, 10:00, 15:00 et 20:00'],
  ['sat 22', 'Every Saturday, every hour from 00:22', 'Chaque samedi, toutes les heures à partir de 00:22'],
  ['*/15', 'Every day, every 15 min', 'Tous les jours, toutes les 15 min'],
  ['monthly UTC', 'On the 1st of the month at 00:00 UTC', 'Le 1er du mois à 00:00 UTC'],
  ['*-*-1/7', null, null],
  ['at dusk', null, null],
])('the schedule %s in words', (schedule, ...expected) =>
  expect([english, french].map((translator) => plain(scheduleInWords(schedule, translator)))).toEqual(expected),
)

test("a server's text is never read as a message", () => {
  for (const error of ['{count}', 'constructor', "it's <b>"])
    expect(english.text('finding.post-backup-step-failed.message', { guest: '1', error })).toContain(error)
})

test('long text is cut with a mark, and never inside a character', () => {
  expect(plain(shorten('a\nb 😀😀', 7))).toBe('a b 😀 […]')
})
