import { readFileSync } from 'node:fs'
import { expect, test } from 'vitest'
import { NOW } from '../../test/sites.ts'
import { FINDING_CODES } from '../audit/checks/index.ts'
import { DEFAULT_POLICY, Policy } from '../model/policy.ts'
import { parsePolicy } from './policy-file.ts'
import { policyWarnings } from './policy-warnings.ts'

const parse = (text) => parsePolicy(text, 'policy.yaml', FINDING_CODES)

test('the example is valid, and shows the built-in values', () => {
  const policy = Policy.parse(parse(readFileSync('examples/policy.yaml', 'utf8')))
  expect(policy).toMatchObject({ defaults: DEFAULT_POLICY.defaults, thresholds: DEFAULT_POLICY.thresholds })
  expect(policy.rules[0]).toEqual({
    match: { tag: ['critical'] },
    rpo: 26 * 3600,
    minCopies: 2,
    restoreTestEvery: 90 * 86_400,
  })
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

test('an anchor may be reused any reasonable number of times', () => {
  const { waivers } = parse(
    `waivers:\n- { match: &lab { tag: lab }, reason: x }\n${'- { match: *lab, reason: x }\n'.repeat(108)}`,
  )
  expect(waivers.map(({ match }) => match)).toEqual(Array(109).fill({ tag: ['lab'] }))
})

const laughs = Array.from({ length: 12 }, (_, i) => `a${i + 1}: &a${i + 1} [${`*a${i},`.repeat(9)}]`).join('\n')
test.each([
  ['aliases of aliases', `a0: &a0 x\n${laughs}`, /line 7: there are over 250000 values/],
  ['an alias within its own anchor', 'rules: &a [*a]', /no anchor &a is defined above/],
  ['a pattern with no quotes', 'rules:\n- match:\n    name: *-db', /line 3: .*starts with \*, put it in quotes/],
  ['deep nesting', `rules: ${'['.repeat(50)}${']'.repeat(50)}`, /nested over 20 levels/],
  ['a thousand keys', Array.from({ length: 1000 }, (_, i) => `k${i}: 1`).join('\n'), /1000 keys/],
])('%s is refused in one message', (_what, text, message) => {
  expect(() => parse(text)).toThrow(expect.objectContaining({ errors: [expect.stringMatching(message)] }))
})

test.each([
  ['restoreTests: [{ vmid: 101, date: 2062-06-14 }]', /guest 101 is dated 2062-06-14, in the future/],
  ['thresholds: { datastoreWarningPercent: 95 }', /datastoreWarningPercent \(95\) is above datastoreCriticalPercent/],
  ['thresholds: { zfsCriticalPercent: 50 }', /zfsWarningPercent \(80\) is above zfsCriticalPercent/],
  ['rules:\n- match:\n    tag: web, db', /in brackets: \[web, db\]/],
  ['intermittent: usb, cellar', /in brackets: \[usb, cellar\]/],
])('%j is valid, with a warning', (text, warning) => {
  expect(policyWarnings(parse(text), NOW, 'UTC')).toEqual([expect.stringMatching(warning)])
})

test("a test dated today in the report's zone, and a pattern with braces, give no warning", () => {
  const policy = parse('restoreTests: [{ vmid: 1, date: 2026-06-18 }]\nrules: [{ match: { name: "{a,b}-*" } }]')
  expect(policyWarnings(policy, NOW + 6 * 3600, 'Pacific/Auckland')).toEqual([])
})
