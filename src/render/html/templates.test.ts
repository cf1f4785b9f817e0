import { readdirSync, readFileSync } from 'node:fs'
import { expect, test } from 'vitest'
import { Translator } from '../i18n/translator.ts'

const LONGEST_LINE = 120

const templates = readdirSync('templates', { recursive: true })
  .filter((name) => name.endsWith('.njk'))
  .map((name) => ({ name, source: readFileSync(`templates/${name}`, 'utf8') }))

test(`no line of a template is longer than ${LONGEST_LINE} characters`, () => {
  const longLines = templates.flatMap(({ name, source }) =>
    source.split('\n').flatMap((line, index) => (line.length > LONGEST_LINE ? `${name}:${index + 1}` : [])),
  )
  expect(longLines).toEqual([])
})

/** Each way in which a template spells a whole key, with the group that the macro puts before it. */
const KEY_PATTERNS = [
  // Any string with a dot between words, unless it is a file's name or is joined to something.
  ['', /(?<!\+ )["']([a-z]\w*(?:\.[\w-]+)+)(?<!\.njk)["'](?! \+)/g],
  ['', /\bt\(["'](\w+)["'][,)]/g],
  ['', /\bt\("(\w+)" if /g],
  ['', /\bt\("\w+" if \w+ else "(\w+)"\)/g],
  ['col.', /\["(\w+)", [1-9]/g],
  ['section.', /\bsubtitle\("([\w-]+)"\)/g],
  ['hosts.', /\bfact\("(\w+)"/g],
]

function unknownKeysIn(source) {
  const translator = new Translator('en', 'UTC')
  const keys = KEY_PATTERNS.flatMap(([group, pattern]) => [...source.matchAll(pattern)].map(([, key]) => group + key))
  return keys.filter((key) => !translator.has(key))
}

test('every key that a template spells out is in the locales', () => {
  expect(templates.flatMap(({ name, source }) => unknownKeysIn(source).map((key) => `${name}: ${key}`))).toEqual([])
})

test.each([
  ['{{ t("summary.frist") }}', 'summary.frist'],
  ['{{ t("contnets") }}', 'contnets'],
  ['{{ ui.listState("jobs", jobs, "empty.job") }}', 'empty.job'],
  ['{% call ui.table([["nmae", 12]]) %}', 'col.nmae'],
])('a mistyped key is found in %s', (source, key) => expect(unknownKeysIn(source)).toEqual([key]))
