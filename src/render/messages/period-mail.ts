import type { Language } from '../../model/codes.ts'
import type { Period } from '../../model/period.ts'
import { headlineOf, missedGuests, proofOf } from '../documents/period/summary.ts'
import { PeriodWords } from '../documents/period/words.ts'
import { guestLabel, someOf } from '../i18n/text.ts'
import { Translator } from '../i18n/translator.ts'

const wordsFor = (period: Period, language: Language) =>
  new PeriodWords(period, new Translator(language, period.timeZone))

/** A short version of the report's first page, for the mail and the terminal. */
export function summaryLines(period: Period, language: Language): string[] {
  const words = wordsFor(period, language)
  const { headline, target } = headlineOf(period, words)
  const missed = missedGuests(period).map((guest) =>
    [
      words.hasSeveralClusters ? `${words.cluster(guest.cluster)}/` : '',
      guestLabel(guest),
      ' ',
      words.percent(guest),
    ].join(''),
  )
  const ongoing = period.incidents.filter((incident) => incident.ongoing).length
  return [
    `${headline}. ${target}`,
    ...(missed.length > 0 ? [words.text('mail.missed', { guests: someOf(missed, 300, words.translator) })] : []),
    words.text('mail.incidents', { count: period.incidents.length, ongoing }),
    ...proofOf(period, words).map(({ text }) => text),
  ]
}

export function periodMail(period: Period, language: Language, files: string[], manifestHash: string) {
  const words = wordsFor(period, language)
  const paragraphs = [
    `${words.text('title')}\n${words.range()} (${period.timeZone})`,
    summaryLines(period, language).join('\n'),
    files.join('\n'),
    `${words.translator.text('mail.manifest')}\n${manifestHash}`,
  ]
  return {
    subject: words.text('mail.subject', {
      clusters: words.clusters(60),
      fromDate: period.from,
      toDate: period.to,
      percent: words.percent(period),
      met: period.metTarget,
      damaged: period.days.some(({ evidence }) => evidence === 'damaged'),
    }),
    text: `${paragraphs.join('\n\n')}\n`,
  }
}
