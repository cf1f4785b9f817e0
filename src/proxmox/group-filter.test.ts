import { expect, test } from 'vitest'
import { passesGroupFilter } from './group-filter.ts'

test.each([
  ['^vm/1\\d\\d$', 'vm/100', true],
  ['^vm/1\\d\\d$', 'ct/100', false],
  ['\\Avm/10[01]\\z', 'vm/101', true],
  ['\\Avm/10[01]\\z', 'vm/1010', false],
  ['(?i)^VM/', 'vm/100', true],
  ['^vm/[[:digit:]]{3}$', 'vm/100', true],
  ['^[[:alpha:]]+/[^[:digit:]]', 'vm/100', false],
  ['^(?P<type>vm|ct)/2', 'ct/200', true],
  ['^vm\\/\\pN+$', 'vm/100', true],
  ['^vm/[]1]00', 'vm/100', true],
  ['^ct\\-?/', 'ct/200', true],
])('the Rust expression %s on %s', (pattern, group, expected) => {
  expect(passesGroupFilter([`regex:${pattern}`], group)).toBe(expected)
})

test.each(['^vm/[0-9&&[^5]]', '(?x) ^vm / 1', '\\<vm', '\\b{start}vm', '^vm/[[:^digit:]]', 'vm/(1'])(
  '%s has no sure translation, so the answer is unknown',
  (pattern) => {
    expect(passesGroupFilter([`regex:${pattern}`], 'vm/100')).toBeNull()
  },
)

test('a filter that cannot be read matters only where the others leave the answer open', () => {
  const unreadable = 'regex:\\<vm'
  expect(passesGroupFilter([unreadable, 'group:vm/100'], 'vm/100')).toBe(true)
  expect(passesGroupFilter([unreadable, 'exclude:type:vm'], 'vm/100')).toBe(false)
  expect(passesGroupFilter(['type:vm', `exclude:${unreadable}`], 'vm/100')).toBeNull()
})
