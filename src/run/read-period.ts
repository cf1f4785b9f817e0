import { resolve } from 'node:path'
import { listNights, type StoredNight } from '../archive/nights.ts'
import { isSameName } from '../model/cluster-name.ts'
import { RunError, UsageError } from '../model/errors.ts'
import { unique } from '../model/lists.ts'
import type { DayRange, Period } from '../model/period.ts'
import { byCluster, periodOf } from '../period/index.ts'
import type { Nightly } from '../period/reports.ts'
import { DAY, dayNumber, isoDate } from '../proxmox/time.ts'
import type { Context } from './context.ts'
import { readNight } from './read-night.ts'

const MOST_WARNINGS = 10

type Dated = { collectedAt: number }
const isWithin =
  ({ from, to }: DayRange, zone: string) =>
  ({ collectedAt }: Dated) =>
    dayNumber(collectedAt, zone) >= from && dayNumber(collectedAt, zone) <= to

/** A report dated by a clock this wrong would be counted on the wrong day. */
const isMisdated = (night: StoredNight) => Math.abs(night.header()?.clockSkew ?? 0) > DAY

/**
 * The reports that have this run's prefix. When a damaged one is opened, the reason is added to `reasons` under its
 * file name.
 */
function storedReports({ settings, terminal }: Context, range: DayRange, reasons: Map<string, string>): Nightly[] {
  const { directory, prefix, timeZone } = settings.output
  const all = listNights(directory, timeZone)
  const others = all.filter((night) => night.prefix !== prefix).filter(isWithin(range, timeZone))
  for (const other of unique(others.map((night) => night.prefix)))
    terminal.warn(
      `The reports with the file name prefix "${other}" are not counted. To report on them instead, set REPORT_FILENAME_PREFIX=${other}.`,
    )
  const open = (stored: StoredNight) => {
    terminal.progress(`Verifying ${stored.file}`, { ticking: true })
    const opened = readNight(stored)
    if (!opened.night) reasons.set(stored.file, opened.reason)
    return opened
  }
  const own = all.filter((stored) => stored.prefix === prefix)
  for (const { file } of own.filter(isWithin(range, timeZone)).filter(isMisdated).slice(0, MOST_WARNINGS))
    terminal.warn(
      `${file} is not counted, because its date is unreliable. When it was made, this host's clock differed from the nodes' clocks by more than a day.`,
    )
  return own.filter((stored) => !isMisdated(stored)).map((stored) => ({ ...stored, open: () => open(stored) }))
}

/** The current names of the clusters that `--cluster` asks for. A former name is accepted too. */
function chosenClusters(asked: string[], reports: Nightly[]): string[] {
  const known = [...byCluster(reports).keys()]
  const find = (name: string) =>
    known.find((own) => own === name) ??
    known.find((own) => isSameName(own, name)) ??
    reports.findLast(({ namedThen }) => namedThen === name)?.cluster
  const errors = asked
    .filter((name) => !find(name))
    .map((name) => `There is no stored report for the cluster "${name}". Set --cluster to one of: ${known.join(', ')}.`)
  if (errors.length > 0 && known.length > 0) throw new UsageError(errors)
  return unique(asked.flatMap((name) => find(name) ?? []))
}

function noReport({ settings: { output }, flags }: Context, range: DayRange, reports: Dated[]): RunError {
  const [first, last] = [reports[0], reports.at(-1)].map(
    (report) => report && isoDate(dayNumber(report.collectedAt, output.timeZone)),
  )
  const whose = flags.clusters.length > 0 ? ` for ${flags.clusters.join(' or ')}` : ''
  const advice = first
    ? `Its reports${whose} run from ${first} to ${last}. Choose a period that includes some of those days.`
    : 'Set REPORT_OUTPUT_DIR or --output-dir to the folder of the nightly reports, or add --demo to see a sample.'
  const days = `from ${isoDate(range.from)} to ${isoDate(range.to)}`
  return new RunError(`${resolve(output.directory)} holds no nightly report${whose} ${days}. ${advice}`)
}

function warnOfDamagedReports({ terminal }: Context, { days }: Period, reasons: Map<string, string>): void {
  const lines = days.flatMap(({ date, fault, report }) =>
    fault && report
      ? `${date} counts as a day with no evidence. Cannot use ${report.file}: ${reasons.get(report.file) ?? fault}.`
      : [],
  )
  for (const line of lines.slice(0, MOST_WARNINGS)) terminal.warn(line)
  if (lines.length > MOST_WARNINGS)
    terminal.warn(
      `More reports cannot be used (${lines.length - MOST_WARNINGS}). Run --verify on the folder to list them.`,
    )
}

/** The period, from the output folder or the demo's history. */
export async function readPeriod(context: Context, asked: DayRange): Promise<Period> {
  const { flags, settings, now } = context
  const { timeZone, language } = settings.output
  const today = dayNumber(now, timeZone)
  if (asked.from > today)
    throw new RunError(
      `The period starts on ${isoDate(asked.from)}, so it has no report yet. Choose a period that has already started.`,
    )
  const range = { from: asked.from, to: Math.min(asked.to, today) }
  const reasons = new Map<string, string>()
  const reports = flags.demo
    ? (await import('../../fixtures/demo/quarter.ts')).demoReports(range, { now, timeZone, language })
    : storedReports(context, range, reasons)
  const only = chosenClusters(flags.clusters, reports)
  const period = periodOf(reports, { from: asked.from, to: asked.to, now, timeZone, demo: flags.demo, only })
  if (period.days.every(({ evidence }) => evidence === 'missing')) {
    const own = reports.filter(({ cluster }) => only.length === 0 || only.some((name) => name === cluster))
    throw noReport(context, range, own)
  }
  warnOfDamagedReports(context, period, reasons)
  return period
}
