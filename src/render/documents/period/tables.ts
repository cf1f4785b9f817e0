import { by, groupBy } from '../../../model/lists.ts'
import type { Incident, Period, PeriodDay, PeriodGuest, PolicyChange, Score } from '../../../model/period.ts'
import { Requirements } from '../../../model/policy.ts'
import { guestLabel, someOf } from '../../i18n/text.ts'
import { guestStrip } from './charts.ts'
import { longestFirst, worstFirst } from './summary.ts'
import { type PeriodWords, runsOf } from './words.ts'

/** Nobody reads a longer table, and the JSON has every row. */
const MOST_ROWS = 2000
const LONGEST_LIST = 400

export const scoreCells = (score: Score, words: PeriodWords) => ({
  percent: words.percent(score),
  target: words.exactPercent(score.targetPercent),
  met: score.protectedPercent === null ? null : words.text(`met.${score.metTarget}`),
  tone: score.metTarget === null ? 'caution' : score.metTarget ? 'good' : 'bad',
})

export const incidentRow = (incident: Incident, words: PeriodWords, length = LONGEST_LIST) => ({
  ...incident,
  guests: words.guests(incident, length),
  cause: words.cause(incident.cause),
  reasons: words.reasons(incident.reasons),
  end: words.outcome(incident),
  tone: incident.ongoing ? 'bad' : incident.outcome === 'protected' ? 'good' : 'caution',
})

const guestRow = ({ spells, ...guest }: PeriodGuest, period: Period, words: PeriodWords) => ({
  ...guest,
  ...scoreCells(guest, words),
  strip: guestStrip(spells, period),
})

function clusterRows({ clusters, guests, days }: Period, words: PeriodWords) {
  if (!words.hasSeveralClusters) return []
  return clusters.map((cluster) => {
    const own = days.filter((day) => day.cluster === cluster.name)
    return {
      ...cluster,
      ...scoreCells(cluster, words),
      guests: guests.filter((guest) => guest.cluster === cluster.name).length,
      verified: own.filter(({ evidence }) => evidence === 'verified').length,
      total: own.length,
    }
  })
}

/** Keeps the `MOST_ROWS` rows that come first by `order`, without reordering them. */
function atMost<T>(rows: T[], order: (a: T, b: T) => number): T[] {
  const kept = new Set(rows.toSorted(order).slice(0, MOST_ROWS))
  return rows.filter((row) => kept.has(row))
}

function testRows({ restoreTests }: Period, { translator }: PeriodWords) {
  const failuresAndLatest = by<Period['restoreTests'][number]>(
    ({ result }) => Number(result === 'success'),
    ({ at }) => -Date.parse(at),
  )
  return atMost(restoreTests, failuresAndLatest).map((test) => {
    const { source, node, user, vmid, seconds, testOf, name } = test
    return {
      ...test,
      guest: testOf === null ? null : guestLabel({ vmid: testOf, name }),
      evidence: translator.text(`restoreTests.${source}`, { node, user, vmid: `${vmid ?? '?'}`, tookSeconds: seconds }),
    }
  })
}

export function settingInWords(key: string, value: PolicyChange['from'], words: PeriodWords): string {
  if (!Object.hasOwn(Requirements.shape, key)) return `${key} = ${value === '' ? '[]' : value}`
  if (value === null) return words.text('noTest')
  const values = { value, valueSeconds: Number(value), valuePercent: words.exactPercent(Number(value)) }
  return words.translator.textOfCode('requirement', key, values)
}

/** For each cluster, the requirements of the exceptions first, then those that apply to most guests. */
const requirementSets = ({ requirements }: Period) =>
  [...groupBy(requirements, ({ cluster }) => cluster).values()].flatMap((own) =>
    own
      .toSorted(by(({ vmids }) => vmids.length))
      .map((set, index) => ({ ...set, isTheRest: index > 0 && index === own.length - 1 && set.vmids.length > 1 })),
  )

/** A line for each report, and one for each run of days with none. */
function reportRows({ days }: Period, words: PeriodWords) {
  const remarksOf = ({ reports, formatVersion, complete }: PeriodDay) => [
    ...(reports > 1 ? [words.text('remark.lastOf', { count: reports })] : []),
    ...(formatVersion === 1 ? [words.text('remark.earlier')] : []),
    ...(complete === false ? [words.text('remark.incomplete')] : []),
  ]
  return [...groupBy(days, ({ cluster }) => cluster).values()].flatMap((own) => {
    const made = own.filter(({ report }) => report).map((day) => ({ ...day, remarks: remarksOf(day).join(', ') }))
    const gaps = runsOf(own.filter(({ report }) => !report)).map((run) => ({
      ...run[0],
      gap: words.text('noReport', { count: run.length }),
      span: run.length > 1 ? words.span(run[0].date, (run.at(-1) ?? run[0]).date) : null,
    }))
    return [...made, ...gaps].sort(by(({ date }) => date))
  })
}

/** The rows of each section that is a table, by its id. */
export function tablesOf(period: Period, words: PeriodWords) {
  const { translator } = words
  const counts = new Map([...groupBy(period.guests, ({ cluster }) => cluster)].map(([name, own]) => [name, own.length]))
  const some = (named: Pick<Incident, 'cluster' | 'vmids' | 'names'>) =>
    named.vmids.length > 1 && named.vmids.length === counts.get(named.cluster)
      ? words.text('allGuests', { count: named.vmids.length })
      : words.guests(named, LONGEST_LIST)
  return {
    clusters: clusterRows(period, words),
    guests: worstFirst(period.guests).map((guest) => guestRow(guest, period, words)),
    incidents: atMost(period.incidents, longestFirst).map((incident) => incidentRow(incident, words)),
    tests: testRows(period, words),
    requirements: requirementSets(period).map(({ isTheRest, ...set }) => ({
      cluster: set.cluster,
      guests: isTheRest ? words.text('otherGuests', { count: set.vmids.length }) : some(set),
      text: Object.entries(set.requirements)
        .map(([key, value]) => settingInWords(key, value, words))
        .join(', '),
    })),
    'policy-changes': period.policyChanges.map((change) => ({
      ...change,
      guests: change.vmids.length > 0 ? some(change) : words.text('wholeSite'),
      before: settingInWords(change.key, change.from, words),
      after: settingInWords(change.key, change.to, words),
    })),
    waivers: period.waivers.map((waiver) => ({
      ...waiver,
      covers:
        waiver.finding === null
          ? words.guests(waiver, LONGEST_LIST)
          : words.text('finding', {
              title: translator.term('finding', waiver.finding, '.title'),
              subjects: someOf(waiver.subjects, LONGEST_LIST, translator) || null,
            }),
    })),
    'guest-changes': period.guestChanges.map((change) => ({
      ...change,
      guests: words.guests(change, 2 * LONGEST_LIST),
    })),
    reports: reportRows(period, words),
  }
}
