import { readFileSync } from 'node:fs'
import { expect, test } from 'vitest'
import { DEFAULT_POLICY, Policy } from '../model/policy.ts'
import { parsePolicy } from './policy-file.ts'

const parse = (text) => parsePolicy(text, 'policy.yaml')

test('the example is valid, and shows the built-in values', () => {
  const policy = Policy.parse(parse(readFileSync('examples/policy.yaml', 'utf8')))
  expect(policy).toMatchObject({ defaults: DEFAULT_POLICY.defaults, thresholds: DEFAULT_POLICY.thresholds })
  expect(policy.rules[0]).toEqual({ match: { tag: ['critical'] }, rpo: 26 * 3600, minCopies: 2 })
  expect(policy.waivers[0]).toMatchObject({ match: { vmid: [900, 901] }, until: '2027-06-30' })
})

test.each(['', '# nothing\n', '---\n', 'rules:\nwaivers:\n'])('%j is the default policy', (text) =>
  expect(parse(text)).toEqual(DEFAULT_POLICY),
)

test('values are read as people write them', () => {
  const { defaults, rules } = parse(
    'defaults:\n\u00a0\u00a0rpo: 1D 12H\n\u00a0\u00a0requireVerified: Yes\nrules: [{ match: { tag: 007 }, minCopies: "2" }]',
  )
  expect(defaults).toMatchObject({ rpo: 36 * 3600, requireVerified: true })
  expect(rules).toEqual([{ match: { tag: ['007'] }, minCopies: 2 }])
})

test.each([
  ['defaults:\n  rpo: 8d\n  minCopys: 2', 'line 3: defaults.minCopys: unknown key; did you mean minCopies?'],
  ['defaults:\n  rpo: 8', 'line 2: defaults.rpo: expected a duration'],
  ['defaults:\n  rpo: 1M', 'line 2: defaults.rpo: expected a duration'],
  ['waivers:\n  - match: { vmid: 1 }', 'line 2: waivers.reason: is missing'],
  ['waivers:\n  - match: {}\n    reason: all', 'line 2: waivers.match: expected at least one'],
  ['waivers:\n  - reason: all', 'line 2: waivers: expected either match'],
  ['waivers:\n  - match: { vmid: 1 }\n    reason: x\n    until: 2027-02-30', 'line 4: waivers.until: expected a date'],
  ['waivers:\n  - finding: no-gcc\n    reason: x', 'line 2: waivers.finding: expected a finding code, such as no-gc'],
  ['rules: []\nrules: []', 'line 2: invalid YAML'],
  ['defaults:\n\trpo: 8d', 'line 2: invalid YAML'],
])('%j is refused with its line and key', (text, message) => expect(() => parse(text)).toThrow(message))
