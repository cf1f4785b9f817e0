import { VERDICTS } from '../../model/codes.ts'
import { groupBy } from '../../model/lists.ts'
import { EVIDENCE_STATES, type Period } from '../../model/period.ts'
import type { Printable } from '../documents.ts'
import { type Branding, Templates } from '../templates.ts'
import { guestLabel } from '../view/text.ts'
import { Wording } from '../wording.ts'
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
import { PeriodWords, SHOWN_STANDINGS } from './words.ts'

export interface PeriodJob {
  kind: 'period'
  period: Period
  look: Branding
}

/** The report's order. Each section is `templates/period/<id>.njk`, and each is listed with its icon. */
const ICONS = {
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
const ON_PAGE_ONE = { guests: 8, incidents: 6 }
/** In percent of a strip: a label after it would not fit. */
const LAST_TICK = 88
// In step with period.css, so that a table of one-line rows is cut at the foot of a page.
const ROWS = { onPage: 40, underHeading: 33 }
const ROWS_IN_PIECE = 10 * ROWS.onPage

interface Block {
  id: string
  rows: object[]
  /** Whether it has the section's heading, or goes on from the piece before. */
  opens: boolean
  closes: boolean
}

function blocksOf(id: string, rows: object[]): Block[] {
  const first = rows.length <= ROWS_IN_PIECE ? rows.length : ROWS_IN_PIECE - ROWS.onPage + ROWS.underHeading
  const blocks = [{ id, rows: rows.slice(0, first), opens: true, closes: first === rows.length }]
  for (let at = first; at < rows.length; at += ROWS_IN_PIECE)
    blocks.push({
      id,
      rows: rows.slice(at, at + ROWS_IN_PIECE),
      opens: false,
      closes: at + ROWS_IN_PIECE >= rows.length,
    })
  return blocks
}

/** Each piece starts a page, so short tables share one. */
function piecesOf(blocks: Block[]): Block[][] {
  const pieces: Block[][] = []
  for (const block of blocks) {
    const last = pieces.at(-1)
    const used = last?.reduce((sum, { rows }) => sum + rows.length, 0) ?? 0
    const fits = block.opens && block.closes && used + block.rows.length <= 1.5 * ROWS_IN_PIECE
    if (last && fits) last.push(block)
    else pieces.push([block])
  }
  return pieces
}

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
      lost: countedDays(guest.days) - guest.days.protected,
      cause: words.cause(mainCauseOf(guest)),
    })),
    incidents: period.incidents
      .toSorted(longestFirst)
      .slice(0, ON_PAGE_ONE.incidents)
      .map((incident) => incidentRow(incident, words, 22)),
  }
}

/** The last sound manifest of each cluster, whose hash vouches for all those before it. */
const anchorsOf = ({ days }: Period) =>
  [...groupBy(days, ({ cluster }) => cluster).values()].flatMap(
    (own) => own.findLast(({ evidence }) => evidence === 'verified') ?? [],
  )

/** In percent of a wide table: enough for the longest name, within reason. */
const clusterWidthOf = ({ clusters }: Period) =>
  Math.min(13, Math.max(6, ...clusters.map(({ name }) => 1.5 + 0.55 * name.length)))

export function periodPages({ period, look }: PeriodJob): Printable {
  const { timeZone, generatedAt, demo } = period
  const wording = new Wording(look.language, timeZone)
  const words = new PeriodWords(period, wording)
  const tables = tablesOf(period, words)
  const rows = new Map<string, object[]>(Object.entries(tables))
  const sections = Object.entries(ICONS)
    .filter(([id]) => id !== 'clusters' || words.hasSeveralClusters)
    .map(([id, icon], index) => ({ id, icon, number: index + 1, title: words.text(`section.${id}`) }))
  const name = look.title ?? words.text('title')
  const title = `${name} · ${words.span(period.from, period.to)}`
  const oneDay = { from: period.from, to: period.from }
  const view = {
    name,
    range: words.range(),
    length: lengthOf(period),
    clusters: words.clusters(70),
    several: words.hasSeveralClusters,
    sections: Object.fromEntries(sections.map((section) => [section.id, section])),
    summary: pageOne(period, words),
    standings: SHOWN_STANDINGS.map((key) => ({
      key,
      label: words.standing(key),
      mark: guestStrip([{ ...oneDay, verdict: key }], oneDay),
    })),
    stacked: STACKED.map((key) => ({ key, label: words.standing(key) })),
    evidenceStates: EVIDENCE_STATES,
    verdicts: VERDICTS,
    ticks: dateTicks(period, 6, wording.format).filter(({ percent }) => percent < LAST_TICK),
    clusterWidth: clusterWidthOf(period),
    leftOut: {
      incidents: period.incidents.length - tables.incidents.length,
      tests: period.restoreTests.length - tables.tests.length,
    },
    anchors: anchorsOf(period),
  }
  const frame = { wording, medium: 'print' as const, look, title, generatedAt, demo, styles: ['period'] }
  const templates = new Templates(frame, { period, view })
  return {
    title,
    hasCover: false,
    outline: sections.map(({ id, number, title }) => ({ id, title: `${number} ${title}`, children: [] })),
    *pieces() {
      for (const blocks of piecesOf(sections.flatMap(({ id }) => blocksOf(id, rows.get(id) ?? [])))) {
        const here = blocks.filter(({ opens }) => opens).map(({ id }) => id)
        yield templates.page(templates.render('period/report.njk', { blocks, here }), {
          header: title,
          hasCover: false,
        })
      }
    },
  }
}
