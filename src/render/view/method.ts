import { groupBy } from '../../model/lists.ts'
import type { Match, Requirements } from '../../model/policy.ts'
import type { Report } from '../../model/report/index.ts'
import type { Wording } from '../wording.ts'
import { shorten, someOf } from './text.ts'

function matchInWords(match: Match, wording: Wording): string {
  const keys = Object.entries(match).map(([key, values]) =>
    wording.text(`match.${key}`, { values: someOf(values.map(String), 80, wording) }),
  )
  return wording.text('method.matching', { keys: keys.join(' + ') })
}

function requirementsInWords(requirements: Partial<Requirements>, wording: Wording): string {
  const parts = Object.entries(requirements).map(([key, value]) =>
    wording.text(`requirement.${key}`, { value, valueSeconds: Number(value), valuePercent: Number(value) }),
  )
  return `${parts.join(', ')}.`
}

/** The policy in force, in words. */
export function methodView({ policy, horizons }: Report, wording: Wording) {
  const { format } = wording
  return {
    defaults: requirementsInWords(policy.defaults, wording),
    rules: policy.rules.map(({ match, ...rest }) => ({
      match: matchInWords(match, wording),
      requirements: requirementsInWords(rest, wording),
    })),
    waivers: policy.waivers.map(({ match, finding, subject, reason, until, only }) => ({
      match: match
        ? matchInWords(match, wording)
        : wording.text('method.matching', {
            keys: [wording.term('finding', finding ?? '', '.title'), subject].filter(Boolean).join(', '),
          }),
      text: wording.text('method.waiver', {
        reason: shorten(reason, 200),
        untilDate: until,
        only: only?.map((code) => wording.term('reason', code, '.label')).join(', '),
      }),
    })),
    horizons: [...groupBy(horizons, ({ since }) => since && format.date(since))].map(([since, alike]) => ({
      since,
      nodes: someOf(
        alike.map(({ node }) => node),
        120,
        wording,
      ),
    })),
  }
}
