import { by, groupBy, unique } from '../model/lists.ts'
import type { DayRange, Period } from '../model/period.ts'
import { DEFAULT_TARGET_PERCENT } from '../model/policy.ts'
import { dayNumber, isoDate, isoTime } from '../proxmox/time.ts'
import { clusterPeriod } from './cluster.ts'
import type { Nightly } from './reports.ts'
import { scoreOf, sumOf } from './score.ts'

export interface PeriodRequest extends DayRange {
  now: number
  timeZone: string
  demo: boolean
  /** If not empty, the report covers only these clusters and mentions no other. */
  only: string[]
}

const NAMELESS = 'PVE'

/** A report with no cluster name belongs to the only named cluster, if there is exactly one. */
export function byCluster<T extends { cluster: string | null }>(reports: T[]): Map<string, T[]> {
  const [only = NAMELESS, other] = unique(reports.flatMap(({ cluster }) => cluster ?? []))
  return groupBy(reports, ({ cluster }) => cluster ?? (other === undefined ? only : NAMELESS))
}

/** The clusters that are counted in the period, and those that can only be named because they have no report in it. */
function clustersOf(reports: Nightly[], range: DayRange, { only, timeZone }: PeriodRequest) {
  const all = byCluster(reports)
  const partOf = (name: string) => clusterPeriod(name, all.get(name) ?? [], range, timeZone)
  if (only.length > 0) return { parts: only.map(partOf), uncounted: [], lacksCluster: false }

  const spans = [...all].map(([name, own]) => {
    const days = own.map(({ collectedAt }) => dayNumber(collectedAt, timeZone))
    return { name, first: days[0] ?? 0, last: days.at(-1) ?? 0 }
  })
  const parts = spans
    .filter(({ first, last }) => first <= range.to && last >= range.from)
    .map(({ name }) => partOf(name))
  // A cluster that could never be read has no report in the period, but is still part of the site.
  const latestName = (name: string) => reports.findLast(({ namedThen }) => namedThen === name)?.cluster ?? name
  const unread = unique(parts.flatMap((part) => part.unread))
    .map(latestName)
    .filter((name) => parts.every(({ summary }) => summary.name !== name))
  const ended = spans.filter(({ name, last }) => last < range.from && !unread.includes(name))
  const unseen = unique(parts.flatMap(({ lastRun }) => lastRun).map(latestName)).filter((name) => !all.has(name))
  return {
    parts: [...parts, ...unique(unread.filter((name) => all.has(name))).map(partOf)],
    uncounted: [
      ...ended.map(({ name, last }) => ({ name, lastReport: isoDate(last) })),
      ...unique([...unread.filter((name) => !all.has(name)), ...unseen]).map((name) => ({ name, lastReport: null })),
    ],
    lacksCluster: unseen.length > 0,
  }
}

/**
 * A pure function of the nightly reports, which are oldest first. It uses their verdicts and never judges a guest
 * again.
 */
export function periodOf(reports: Nightly[], request: PeriodRequest): Period {
  const { now, timeZone, demo } = request
  const range = { from: request.from, to: Math.min(request.to, dayNumber(now, timeZone)) }
  const { parts, uncounted, lacksCluster } = clustersOf(reports, range, request)
  parts.sort(by(({ summary }) => summary.name))
  const clusters = parts.map(({ summary }) => summary)
  const guestDays = sumOf(clusters.map((cluster) => cluster.guestDays))
  const targets = clusters.filter(({ protectedPercent }) => protectedPercent !== null).map((own) => own.targetPercent)
  const score = scoreOf(guestDays, targets.length > 0 ? Math.max(...targets) : DEFAULT_TARGET_PERCENT)
  // A cluster of which no report can be read may have any number of guests.
  const isBlank = ({ guests, days }: (typeof parts)[number]) =>
    guests.length === 0 && days.every(({ guestsComplete }) => !guestsComplete)
  const allCounted = !lacksCluster && !parts.some(isBlank)
  return {
    schemaVersion: 1,
    kind: 'period',
    from: isoDate(range.from),
    to: isoDate(range.to),
    inProgress: range.to < request.to,
    generatedAt: isoTime(now),
    timeZone,
    demo,
    guestDays,
    ...score,
    metTarget: score.metTarget && (allCounted || null),
    clusters,
    uncountedClusters: uncounted,
    days: parts.flatMap(({ days }) => days),
    guests: parts.flatMap(({ guests }) => guests),
    incidents: parts.flatMap(({ incidents }) => incidents).sort(by(({ from }) => from)),
    restoreTests: parts.flatMap(({ restoreTests }) => restoreTests).sort(by(({ at }) => at)),
    requirements: parts.flatMap(({ requirements }) => requirements),
    waivers: parts.flatMap(({ waivers }) => waivers),
    policyChanges: parts.flatMap(({ policyChanges }) => policyChanges).sort(by(({ date }) => date)),
    guestChanges: parts
      .flatMap(({ guestChanges }) => guestChanges)
      .sort(
        by(
          ({ date }) => date,
          ({ kind }) => Number(kind === 'added'),
        ),
      ),
  }
}
