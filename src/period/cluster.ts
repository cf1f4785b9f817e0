import { by, groupBy, unique } from '../model/lists.ts'
import type { DayRange, GuestChange, PeriodDay, PeriodGuest } from '../model/period.ts'
import { DEFAULT_TARGET_PERCENT } from '../model/policy.ts'
import { isoDate, isoTime } from '../proxmox/time.ts'
import { type DaySpell, GuestTimelines, namedOf, type TrackedGuest, timelineOf } from './guest-timelines.ts'
import { incidentsOf } from './incidents.ts'
import { PolicyLog } from './policy.ts'
import { type Nightly, type Reading, readingsOf } from './reports.ts'
import { TestLog } from './restore-tests.ts'
import { emptyTally, scoreOf, sumOf } from './score.ts'

type DayEvidence = Omit<PeriodDay, 'cluster' | 'date' | 'guests'>

const UNJUDGED = { formatVersion: null, complete: null, guestsComplete: null }
const NO_REPORT: DayEvidence = { evidence: 'missing', fault: null, reports: 0, report: null, ...UNJUDGED }

function evidenceOf({
  report: { file, collectedAt, evidenceHash, manifestHash },
  reports,
  opened,
}: Reading): DayEvidence {
  const report = { file, collectedAt: isoTime(collectedAt), evidenceHash, manifestHash }
  if (!opened.night) {
    const { fault } = opened
    return { evidence: fault === 'removed' ? 'missing' : 'damaged', fault, reports, report, ...UNJUDGED }
  }
  const { formatVersion, night } = opened
  const { complete, guestsComplete } = night
  return { evidence: 'verified', fault: null, reports, report, formatVersion, complete, guestsComplete }
}

function guestOf(
  cluster: string,
  { vmid, type, name }: TrackedGuest,
  timeline: DaySpell[],
  target: number,
): PeriodGuest {
  const days = emptyTally()
  for (const { from, to, verdict } of timeline) days[verdict] += to - from + 1
  const spells = timeline.map((spell) => ({ ...spell, from: isoDate(spell.from), to: isoDate(spell.to) }))
  return { cluster, vmid, type, name, days, ...scoreOf(days, target), spells }
}

function daysOf(cluster: string, evidence: Map<number, DayEvidence>, spells: DaySpell[], range: DayRange): PeriodDay[] {
  const days = Array.from({ length: range.to - range.from + 1 }, (_, index) => ({
    cluster,
    date: isoDate(range.from + index),
    ...(evidence.get(range.from + index) ?? NO_REPORT),
    guests: emptyTally(),
  }))
  for (const { from, to, verdict } of spells)
    for (const { guests } of days.slice(from - range.from, to - range.from + 1)) guests[verdict]++
  return days
}

function guestChangesOf(cluster: string, trackedGuests: TrackedGuest[], range: DayRange): GuestChange[] {
  const moves = trackedGuests.flatMap((tracked) =>
    tracked.presence.flatMap(({ addedOn, removedOn }) => [
      { tracked, kind: 'added' as const, day: addedOn },
      { tracked, kind: 'removed' as const, day: removedOn },
    ]),
  )
  const inRange = moves.flatMap(({ day, ...move }) =>
    day !== null && day >= range.from && day <= range.to ? { ...move, date: isoDate(day) } : [],
  )
  return [...groupBy(inRange, ({ date, kind }) => `${date} ${kind}`).values()].map((alike) => ({
    cluster,
    date: alike[0].date,
    kind: alike[0].kind,
    ...namedOf(alike.map(({ tracked }) => tracked)),
  }))
}

/** One cluster's part of the period report. It reads the nightly reports once, and they must be oldest first. */
export function clusterPeriod(name: string, reports: Nightly[], range: DayRange, zone: string) {
  const [timelines, policy, tests] = [new GuestTimelines(range.to), new PolicyLog(range), new TestLog(range, zone)]
  const evidence = new Map<number, DayEvidence>()
  const [names, unread] = [new Set<string | null>(), new Set<string>()]
  let lastRun: string[] = []
  for (const reading of readingsOf(reports, range, zone)) {
    const { day, report, opened } = reading
    const isInRange = day >= range.from && day <= range.to
    if (isInRange) evidence.set(day, evidenceOf(reading))
    if (!opened.night) continue
    timelines.add(day, report.collectedAt, opened.night)
    policy.add(day, opened.night, timelines)
    tests.add(opened.night, timelines)
    if (!isInRange) continue
    names.add(report.namedThen)
    const { read = [], unread: missed = [] } = opened.estate ?? {}
    for (const other of missed) unread.add(other.name)
    lastRun = [...read, ...missed.map((other) => other.name)]
  }

  const counted = timelines.trackedGuests
    .toSorted(by(({ vmid }) => vmid))
    .map((tracked) => ({ tracked, timeline: timelineOf(tracked, range) }))
    .filter(({ timeline }) => timeline.length > 0)
  const trackedGuests = counted.map(({ tracked }) => tracked)
  const guests = counted.map(({ tracked, timeline }) => guestOf(name, tracked, timeline, policy.targetOf(tracked)))
  const guestDays = sumOf(guests.map(({ days }) => days))
  const formerNames = unique([...names].flatMap((former) => (former === null || former === name ? [] : former)))
  return {
    summary: { name, formerNames, guestDays, ...scoreOf(guestDays, policy.targetPercent ?? DEFAULT_TARGET_PERCENT) },
    days: daysOf(
      name,
      evidence,
      counted.flatMap(({ timeline }) => timeline),
      range,
    ),
    guests,
    incidents: incidentsOf(name, trackedGuests, range),
    restoreTests: tests.list(name),
    ...policy.lists(name, trackedGuests),
    guestChanges: guestChangesOf(name, timelines.trackedGuests, range),
    /** The other clusters that the same runs tried and failed to read. */
    unread: [...unread],
    /** The clusters that its last run covered. */
    lastRun,
  }
}
