import { groupBy } from '../../../../model/lists.ts'
import type { Match, Requirements } from '../../../../model/policy.ts'
import type { Report } from '../../../../model/report/index.ts'
import { entriesOf } from '../../../i18n/keys.ts'
import { shorten, someOf } from '../../../i18n/text.ts'
import type { Translator } from '../../../i18n/translator.ts'

function matchInWords(match: Match, translator: Translator): string {
  const keys = entriesOf<keyof Match, Match[keyof Match]>(match).map(([key, values = []]) => {
    const shown = values.map((value) =>
      typeof value === 'string' ? translator.text('quoted', { text: shorten(value, 60) }) : `${value}`,
    )
    return translator.text(`match.${key}`, { values: someOf(shown, 80, translator) })
  })
  return translator.text('method.matching', { keys: keys.join(' + ') })
}

function requirementsInWords(requirements: Partial<Requirements>, translator: Translator): string {
  const parts = entriesOf(requirements).map(([key, value]) =>
    translator.text(`requirement.${key}`, { value, valueSeconds: Number(value), valuePercent: Number(value) }),
  )
  return `${parts.join(', ')}.`
}

/** A waiver still applies on the day of its `until`. */
function validityOf(until: string | null, today: string, translator: Translator) {
  const hasExpired = until !== null && until < today
  const key = hasExpired ? 'method.waiverExpired' : 'method.waiverValid'
  return { hasExpired, validity: translator.text(key, { untilDate: until }) }
}

/** The policy in force, in words. */
export function methodView({ policy, horizons, generatedAt }: Report, translator: Translator) {
  const { format } = translator
  const today = format.local(generatedAt).slice(0, 'YYYY-MM-DD'.length)
  return {
    defaults: requirementsInWords(policy.defaults, translator),
    rules: policy.rules.map(({ match, ...rest }) => ({
      match: matchInWords(match, translator),
      requirements: requirementsInWords(rest, translator),
    })),
    waivers: policy.waivers.map(({ match, finding, subject, reason, until, only }) => ({
      match: match
        ? matchInWords(match, translator)
        : translator.text('method.matching', {
            keys: [translator.term('finding', finding ?? '', '.title'), subject].filter(Boolean).join(', '),
          }),
      ...validityOf(until, today, translator),
      text: translator.text('method.waiver', {
        reason: shorten(reason, 200),
        only: only?.map((code) => translator.term('reason', code, '.label')).join(', '),
      }),
    })),
    horizons: [...groupBy(horizons, ({ since }) => since && format.date(since))].map(([since, alike]) => ({
      since,
      nodes: someOf(
        alike.map(({ node }) => node),
        120,
        translator,
      ),
    })),
  }
}
