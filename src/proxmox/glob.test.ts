import fc from 'fast-check'
import picomatch from 'picomatch'
import { expect, test } from 'vitest'
import { SEEDED } from '../../test/tools.ts'
import { emptiesFolder } from './exclude-path.ts'
import { globMatcher } from './glob.ts'

const matchesName = (pattern, name) => globMatcher(pattern, { of: 'name' })(name)
const joined = (pieces, maxLength) =>
  fc.array(fc.constantFrom(...pieces), { minLength: 1, maxLength }).map((chosen) => chosen.join(''))

test.each([
  ['payroll-*', 'Payroll-DB', 'hr-payroll-db'],
  ['web?', 'web1', 'web12'],
  ['{db,web}-*', 'web-1', 'dns-1'],
  ['db{1..3}', 'db2', 'db4'],
  ['(db|web)[0-9]+', 'web12', 'web'],
  ['[!t]*', 'prod', 'Test'],
  ['[[:digit:]]*', '1a', 'a1'],
  ['a.b', 'a.b', 'a-b'],
  ['a{b', 'a{b', 'ab'],
  ['[a', '[a', 'a'],
  ['a\\*', 'a*', 'ab'],
])('the name pattern %s takes %s and not %s', (pattern, taken, left) =>
  expect([matchesName(pattern, taken), matchesName(pattern, left)]).toEqual([true, false]),
)

test('a name pattern means what it did to picomatch, which earlier releases used', () => {
  const pieces = [
    'a',
    'B',
    '1',
    '-',
    '*',
    '?',
    '[a-b]',
    '[^a]',
    '[0-9]+',
    '{a,b1}',
    '{,a*}',
    '{0..2}',
    '(a|b)',
    '(ab)+',
  ]
  fc.assert(
    fc.property(joined(pieces, 4), fc.array(joined([...'aAb1-'], 4), { minLength: 20 }), (pattern, names) => {
      const former = picomatch(pattern, { nocase: true, dot: true, noextglob: true, nonegate: true })
      // There, a `?` after `+` could be an operator of regular expressions.
      fc.pre(!pattern.includes('+?'))
      expect(names.filter((name) => matchesName(pattern, name))).toEqual(names.filter((name) => former(name)))
    }),
    { ...SEEDED, numRuns: 500 },
  )
})

test.each([
  ['/srv', '/srv/data', true],
  ['/srv/', '/srv/data', true],
  ['/SRV', '/srv/data', false],
  ['data', '/srv/data', true],
  ['/data', '/srv/data', false],
  ['/*/data', '/srv/data', true],
  ['/*/data', '/srv/x/data', false],
  ['/**/data', '/srv/x/data', true],
  ['/**/data', '/data', true],
  ['/**/data', '/mydata', false],
  ['/srv/**', '/srv', true],
  ['/srv/?*', '/srv', true],
  ['/srv/*.log', '/srv', false],
  ['/sr[u-w]', '/srv', true],
  ['/sr[!v]', '/srv', false],
  ['/srv/my\\ data', '/srv/my data', true],
  ['/srv/data (old)', '/srv/data (old)', true],
  ['/{srv,var}', '/srv', false],
  ['*', '/', true],
  ['', '/srv', false],
])('the exclude-path %j leaves nothing of %s: %s', (pattern, folder, expected) =>
  expect(emptiesFolder(pattern, folder)).toBe(expected),
)

test('patterns that made a regular expression run for hours get their answer', () => {
  const backslashes = (count) => '\\'.repeat(count)
  expect(emptiesFolder(`/var/a${backslashes(4)}`, '/var/a')).toBe(false)
  expect(emptiesFolder(`/var/a${backslashes(4)}`, `/var/a${backslashes(2)}`)).toBe(true)
  expect(emptiesFolder(`${'**/'.repeat(300)}b`, '/a'.repeat(100))).toBe(false)
  expect(emptiesFolder('[[:a:]'.repeat(170), '/a')).toBe(false)
  for (const pattern of [`${'*a'.repeat(49)}b`, `${'{a,a}'.repeat(19)}b`, `${'('.repeat(30)}a${')+'.repeat(30)}b`])
    expect([matchesName(pattern, 'a'.repeat(255)), matchesName(pattern, `${'a'.repeat(19)}b`)]).toEqual([
      false,
      !pattern.startsWith('*'),
    ])
})

test('no pattern is an error', () => {
  const anyPattern = joined([...'a/\\*?[]{}()|,.!^+-:', '[:alpha:]', '[:constructor:]', '😀'], 30)
  fc.assert(
    fc.property(anyPattern, (pattern) => {
      expect(matchesName(pattern, 'a')).toBeTypeOf('boolean')
      expect(emptiesFolder(pattern, '/a/a')).toBeTypeOf('boolean')
    }),
    { ...SEEDED, numRuns: 500 },
  )
})
