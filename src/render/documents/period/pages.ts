import { VERDICTS } from '../../../model/codes.ts'
import { groupBy } from '../../../model/lists.ts'
import { EVIDENCE_STATES, type Period } from '../../../model/period.ts'
import { type Branding, Templates } from '../../html/templates.ts'
import { entriesOf, type KeyIn } from '../../i18n/keys.ts'
import { guestLabel } from '../../i18n/text.ts'
import { Translator } from '../../i18n/translator.ts'
import type { Printable } from '../printable.ts'
import { dateTicks, dayChart, guestStrip, STACKED } from './charts.ts'
import {
  cardsOf,
  countedDays,
  headlineOf,
  lengthOf,
  longestFirst,
  mainCauseOf,
  missedGuests,
  proofOf,
  unprovenGuests,
} from './summary.ts'
import { incidentRow, scoreCells, tablesOf } from './tables.ts'
import { PeriodWords, SHOWN_DAY_VERDICTS } from './words.ts'

export interface PeriodJob {
  kind: 'period'
  period: Period
  renderOptions: Branding
}

/** The report's order. Each section is `templates/period/<id>.njk`, and each is listed with its icon. */
const ICONS: Record<KeyIn<'period.section'>, string> = {
  summary: 'gauge',
  clusters: 'network',
  guests: 'shield',
  incidents: 'alert',
  tests: 'undo',
  waivers: 'checklist',
  requirements: 'sliders',
  'policy-changes': 'swap',
  'guest-changes': 'box',
  method: 'book',
  reports: 'key',
}
/** Fewer rows are printed at once than in the nightly report, since each guest's row has a drawing. */
const SLICE_LENGTH = 350
const ON_PAGE_ONE = { guests: 8, incidents: 6 }
/** A date label further right than this, in percent of the strip, would not fit. */
const LAST_TICK = 88

function pageOne(period: Period, words: PeriodWords) {
  const missed = missedGuests(period)
  return {
    ...headlineOf(period, words),
    cards: cardsOf(period, words),
    chart: dayChart(period, words),
    proof: proofOf(period, words),
    unproven: unprovenGuests(period).length,
    missedCount: missed.length,
    missed: missed.slice(0, ON_PAGE_ONE.guests).map((guest) => ({
      ...scoreCells(guest, words),
      cluster: guest.cluster,
      guest: guestLabel(guest),
      days: guest.days,
      counted: countedDays(guest.days),
      cause: words.cause(mainCauseOf(guest)),
    })),
    incidents: period.incidents
      .toSorted(longestFirst)
      .slice(0, ON_PAGE_ONE.incidents)
      .map((incident) => incidentRow(incident, words, 22)),
  }
}

/** The last verified day of each cluster. The hash of its manifest also covers all the earlier manifests. */
const lastVerifiedDays = ({ days }: Period) =>
  [...groupBy(days, ({ cluster }) => cluster).values()].flatMap(
    (own) => own.findLast(({ evidence }) => evidence === 'verified') ?? [],
  )

/** The width of the cluster column, in percent: enough for the longest name, up to a limit. */
const clusterWidthOf = ({ clusters }: Period) =>
  Math.min(13, Math.max(6, ...clusters.map(({ name }) => 1.5 + 0.55 * name.length)))

export function periodPages({ period, renderOptions }: PeriodJob): Printable {
  const { timeZone, generatedAt, demo } = period
  const translator = new Translator(renderOptions.language, timeZone)
  const words = new PeriodWords(period, translator)
  const tables = tablesOf(period, words)
  const sections = entriesOf(ICONS)
    .filter(([id]) => id !== 'clusters' || words.hasSeveralClusters)
    .map(([id, icon], index) => ({ id, icon, number: index + 1, title: words.text(`section.${id}`) }))
  const name = renderOptions.title ?? words.text('title')
  const title = `${name} · ${words.span(period.from, period.to)}`
  const oneDay = { from: period.from, to: period.from }
  const view = {
    name,
    range: words.range(),
    length: lengthOf(period),
    clusters: words.clusters(70),
    several: words.hasSeveralClusters,
    sections: Object.fromEntries(sections.map((section) => [section.id, section])),
    tables,
    summary: pageOne(period, words),
    dayVerdicts: SHOWN_DAY_VERDICTS.map((key) => ({
      key,
      label: words.dayVerdict(key),
      mark: guestStrip([{ ...oneDay, verdict: key }], oneDay),
    })),
    stacked: STACKED.map((key) => ({ key, label: words.dayVerdict(key) })),
    evidenceStates: EVIDENCE_STATES,
    verdicts: VERDICTS,
    ticks: dateTicks(period, 6, translator.format).filter(({ percent }) => percent < LAST_TICK),
    clusterWidth: clusterWidthOf(period),
    leftOut: {
      incidents: period.incidents.length - tables.incidents.length,
      tests: period.restoreTests.length - tables.tests.length,
    },
    lastVerifiedDays: lastVerifiedDays(period),
  }
  const frame = { translator, medium: 'print' as const, renderOptions, title, generatedAt, demo, styles: ['period'] }
  const templates = new Templates(frame, { period, view })
  return {
    title,
    hasCover: false,
    sliceLength: SLICE_LENGTH,
    outline: sections.map(({ id, number, title }) => ({ id, title: `${number} ${title}`, children: [] })),
    pieces: () => [templates.page(templates.render('period/report.njk'), { header: title, hasCover: false })],
  }
}
