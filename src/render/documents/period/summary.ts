import { by, groupBy, maxBy, unique } from '../../../model/lists.ts'
import {
  DAY_VERDICTS,
  dayOfDate,
  type Period,
  type PeriodDay,
  type PeriodGuest,
  type Tally,
} from '../../../model/period.ts'
import type { KeyIn } from '../../i18n/keys.ts'
import { someOf } from '../../i18n/text.ts'
import type { PeriodWords } from './words.ts'

const LONGEST_LIST = 90

export const lengthOf = ({ from, to }: { from: string; to: string }): number => dayOfDate(to) - dayOfDate(from) + 1
export const countedDays = (days: Tally): number =>
  DAY_VERDICTS.reduce((sum, dayVerdict) => sum + days[dayVerdict], 0) - days.exempt

const rankOf = ({ metTarget, protectedPercent }: PeriodGuest) =>
  protectedPercent === null ? 3 : [false, null, true].indexOf(metTarget)

/** Guests that missed their target come first, then unconfirmed ones, those that met it, and those always exempt. */
export const worstFirst = (guests: PeriodGuest[]): PeriodGuest[] =>
  guests.toSorted(
    by(
      rankOf,
      ({ protectedPercent }) => protectedPercent ?? 0,
      ({ days }) => -days.unprotected,
    ),
  )

export const missedGuests = ({ guests }: Period): PeriodGuest[] =>
  worstFirst(guests.filter(({ metTarget }) => metTarget === false))

export const unprovenGuests = ({ guests }: Period): PeriodGuest[] =>
  guests.filter(({ metTarget, protectedPercent }) => metTarget === null && protectedPercent !== null)

export const longestFirst = by<Period['incidents'][number]>(
  ({ days }) => -days,
  ({ verdict }) => Number(verdict !== 'unprotected'),
  ({ vmids }) => -vmids.length,
)

/** The cause of most of the days on which the guest was neither protected nor exempt. */
export function mainCauseOf({ spells }: PeriodGuest): string | null {
  const lost = spells.filter(({ verdict, cause }) => verdict !== 'exempt' && cause !== null)
  const byCause = groupBy(lost, ({ cause }) => cause)
  return maxBy(byCause, ([, own]) => own.reduce((sum, spell) => sum + lengthOf(spell), 0))?.[0] ?? null
}

const countDates = (days: PeriodDay[]) => unique(days.map(({ date }) => date)).length

/** The number of days on which every cluster has verified evidence. */
export const verifiedDates = (period: Period): number =>
  lengthOf(period) - countDates(period.days.filter(({ evidence }) => evidence !== 'verified'))

/** An incident is not a problem if it has ended and no guest missed its target. */
export const hasProblems = (period: Period): boolean =>
  period.metTarget !== true ||
  missedGuests(period).length + unprovenGuests(period).length > 0 ||
  period.incidents.some(({ ongoing }) => ongoing) ||
  period.days.some(({ evidence }) => evidence === 'damaged') ||
  period.uncountedClusters.some(({ lastReport }) => lastReport === null)

export function headlineOf(period: Period, words: PeriodWords) {
  const { guestDays, metTarget, targetPercent } = period
  const percent = words.percent(period)
  if (percent === null)
    return { tone: 'caution', headline: words.text('noFigure'), target: words.text('whyNoFigure'), basis: '' }
  const missed = missedGuests(period).length
  return {
    tone: metTarget === false ? 'bad' : hasProblems(period) ? 'caution' : 'good',
    headline: words.text('headline', { percent }),
    target: words.text('overall', { met: metTarget, target: words.exactPercent(targetPercent), missed }),
    basis: words.text('basis', { ...guestDays, counted: countedDays(guestDays) }),
  }
}

/** Says how many days have verified evidence, then adds a sentence for each kind of gap. */
export function proofOf(period: Period, words: PeriodWords): { text: string; tone: string }[] {
  const about = (key: KeyIn<'period.proof'>, test: (day: PeriodDay) => boolean, tone = '') => {
    const days = period.days.filter(test)
    const values = { count: countDates(days), dates: words.dates(days, LONGEST_LIST) }
    return days.length > 0 ? [{ text: words.text(`proof.${key}`, values), tone }] : []
  }
  const plain = (key: KeyIn<'period.proof'>, values = {}, tone = '') => ({
    text: words.text(`proof.${key}`, values),
    tone,
  })
  const [verified, total] = [verifiedDates(period), lengthOf(period)]
  const uncounted = period.uncountedClusters.map(({ name, lastReport }) =>
    words.text('proof.lastReport', { name: words.cluster(name), lastDate: lastReport }),
  )
  return [
    plain('verified', { verified, total, several: words.hasSeveralClusters }),
    ...about('damaged', ({ evidence }) => evidence === 'damaged', 'bad'),
    ...about('missing', ({ evidence }) => evidence === 'missing'),
    ...(verified < total ? [plain('neverProtected')] : []),
    ...about('earlier', ({ formatVersion }) => formatVersion === 1, 'caution'),
    ...about('incomplete', ({ complete }) => complete === false),
    ...about('partial', ({ guestsComplete }) => guestsComplete === false),
    ...(uncounted.length > 0
      ? [plain('uncounted', { names: someOf(uncounted, LONGEST_LIST, words.translator) }, 'caution')]
      : []),
  ]
}

export function cardsOf(period: Period, { translator: { format } }: PeriodWords) {
  const { guests, incidents, restoreTests } = period
  const card = (key: string, count: number, alert = false) => ({
    key,
    count,
    value: format.number(count),
    alert: alert && count > 0,
  })
  const [verified, total] = [verifiedDates(period), lengthOf(period)]
  return [
    card('met', guests.filter(({ metTarget }) => metTarget).length),
    card('missed', missedGuests(period).length, true),
    card('unproven', unprovenGuests(period).length, true),
    card('incidents', incidents.length),
    card('ongoing', incidents.filter(({ ongoing }) => ongoing).length, true),
    card('tests', restoreTests.filter(({ result, testOf }) => result === 'success' && testOf !== null).length),
    {
      key: 'verified',
      count: verified,
      value: `${format.number(verified)} / ${format.number(total)}`,
      alert: verified < total,
    },
  ]
}
