import { z } from 'zod'
import { REASONS } from '../model/codes.ts'
import { DEFAULT_POLICY, type Policy, Thresholds } from '../model/policy.ts'
import { parseBoolean } from '../proxmox/property-string.ts'
import { parseDuration } from './duration.ts'
import { nearest } from './suggest.ts'

// The file is read with YAML's failsafe schema, so every value arrives as text and `tag: 007` stays 007.

/** The codes that a waiver may name. They come from the audit, which this layer cannot import. Without them, any is accepted. */
export type FindingCodes = readonly string[] | undefined

function scalar<T>(expected: string | ((text: string) => string), parse: (text: string) => T | null | undefined) {
  return z.unknown().transform((input, context): T => {
    const text = typeof input === 'string' ? input.trim() : ''
    const value = text === '' ? null : parse(text)
    if (value !== null && value !== undefined) return value
    const wanted = typeof expected === 'string' ? expected : expected(text)
    context.addIssue({
      code: 'custom',
      message: `${input === undefined ? 'is missing: expected' : 'expected'} ${wanted}`,
    })
    return z.NEVER
  })
}

function oneOf<T extends string>(what: string, choices: readonly T[]) {
  const expected = (text: string) => `${what}, such as ${nearest(text, choices) ?? choices[0]}`
  return scalar(expected, (text) => choices.find((choice) => choice === text.toLowerCase()))
}

const integer = (min: number, max: number) =>
  scalar(`a whole number from ${min} to ${max}`, (text) =>
    /^\d+$/.test(text) && +text >= min && +text <= max ? +text : null,
  )
const words = scalar('text', (text) => text)
const flag = scalar('true or false', parseBoolean)
const date = scalar('a date such as 2027-06-30', (text) => z.iso.date().safeParse(text).data)
const percentage = scalar('a percentage from 0 to 100, such as 99.5', (text) => {
  const figure = /^(\d{1,3}(?:[.,]\d{1,4})?)\s?%?$/.exec(text)?.[1]
  const value = Number(figure?.replace(',', '.'))
  return value <= 100 ? value : null
})
const vmid = integer(1, 999_999_999)

const duration = scalar('a duration such as 90m, 26h, 8d or 2w', (text) => parseDuration(text))

function mapping<Shape extends z.ZodRawShape>(shape: Shape) {
  const keys = Object.keys(shape)
  return z.strictObject(shape, {
    error: (issue) => (issue.code === 'unrecognized_keys' ? keys.join(' ') : `expected keys among: ${keys.join(', ')}`),
  })
}
const list = <Item extends z.ZodType>(item: Item) => z.array(item, 'expected a list, with "- " before each entry')
const oneOrMore = <Item extends z.ZodType>(item: Item) =>
  z.preprocess((input) => (Array.isArray(input) ? input : [input]), z.array(item).min(1, 'expected at least one value'))
/** A key with nothing under it, as when every entry is commented out. */
const section = <Content extends z.ZodType>(content: Content) =>
  z.preprocess((input) => (input === '' || input === null ? undefined : input), content.optional()).optional()

const match = mapping({
  cluster: oneOrMore(words).optional(),
  vmid: oneOrMore(vmid).optional(),
  tag: oneOrMore(words).optional(),
  pool: oneOrMore(words).optional(),
  name: oneOrMore(scalar('a pattern of up to 100 characters', (text) => (text.length <= 100 ? text : null))).optional(),
}).refine((keys) => Object.keys(keys).length > 0, {
  error: 'expected at least one of vmid, tag, pool, name and cluster',
  when: ({ issues }) => issues.length === 0,
})

const period = duration.refine((seconds) => seconds > 0, 'expected a duration above zero')
const names = section(z.preprocess((input) => (Array.isArray(input) ? input : [input]), z.array(words)))

const requirements = {
  rpo: period.optional(),
  grace: duration.optional(),
  minCopies: integer(1, 99).optional(),
  requireVerified: flag.optional(),
  requireEncrypted: flag.optional(),
  externalSchedule: flag.optional(),
  restoreTestEvery: period.optional(),
  targetPercent: percentage.optional(),
}

const waiver = (findingCodes: FindingCodes) =>
  mapping({
    match: match.optional(),
    only: oneOrMore(oneOf('a reason', REASONS)).optional(),
    finding: (findingCodes ? oneOf('a finding code', findingCodes) : words).optional(),
    subject: words.optional(),
    reason: words,
    until: date.optional(),
    noticed: date.optional(),
  })
    .refine(
      ({ match, only, finding, subject }) => (finding ? !match && !only : match && !subject),
      'expected either match (with only, if needed) or finding (with subject, if needed)',
    )
    .refine(
      ({ finding, noticed }) => noticed === undefined || finding === 'backups-vanished',
      'expected noticed only with "finding: backups-vanished"',
    )
    .transform((given) => ({ match: null, only: null, finding: null, subject: null, until: null, ...given }))

const restoreTest = mapping({
  cluster: words.optional(),
  vmid,
  date,
  result: oneOf('a result', ['success', 'failure'] as const).optional(),
  note: words.optional(),
}).transform((given) => ({ result: 'success' as const, note: null, ...given }))

const thresholds = Object.fromEntries(
  Object.keys(Thresholds.shape).map((key) => [key, integer(0, key.endsWith('Percent') ? 100 : 36_500).optional()]),
)

export const policyFileSchema = (findingCodes: FindingCodes) =>
  mapping({
    defaults: section(mapping(requirements)),
    intermittent: names,
    offSite: names,
    rules: section(list(mapping({ match, ...requirements }))),
    waivers: section(list(waiver(findingCodes))),
    thresholds: section(mapping(thresholds)),
    restoreTests: section(list(restoreTest)),
  }).transform(
    (file): Policy => ({
      defaults: { ...DEFAULT_POLICY.defaults, ...file.defaults },
      ...(file.defaults?.rpo !== undefined && { setsRpo: true }),
      intermittent: file.intermittent ?? [],
      offSite: file.offSite ?? [],
      rules: file.rules ?? [],
      waivers: file.waivers ?? [],
      thresholds: { ...DEFAULT_POLICY.thresholds, ...file.thresholds },
      restoreTests: file.restoreTests ?? [],
    }),
  )
