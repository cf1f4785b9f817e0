import type { Evidence } from '../model/evidence/index.ts'
import { groupBy } from '../model/lists.ts'
import type { Night, NightFault } from '../model/night.ts'
import type { DayRange } from '../model/period.ts'
import { dayNumber } from '../proxmox/time.ts'

export type Opened =
  { night: Night; formatVersion: number; estate?: Evidence['estate'] } | { night: null; fault: NightFault }

/** A nightly report. To save memory, each one is opened only when it is needed, and at most once. */
export interface Nightly {
  cluster: string | null
  namedThen: string | null
  collectedAt: number
  file: string
  evidenceHash: string | null
  manifestHash: string | null
  open(): Opened
}

export interface Reading {
  day: number
  report: Nightly
  /** How many were made that day. */
  reports: number
  opened: Opened
}

function* firstReadable(reports: Nightly[], zone: string): Generator<Reading> {
  for (const report of reports) {
    const opened = report.open()
    if (!opened.night) continue
    yield { day: dayNumber(report.collectedAt, zone), report, reports: 1, opened }
    return
  }
}

/**
 * Yields the last report of each day, even if it is damaged: falling back on an earlier one could hide a bad night. It
 * also yields the nearest readable report before and after the range, which show the guests that existed on its first
 * and last days. `all` is oldest first.
 */
export function* readingsOf(all: Nightly[], { from, to }: DayRange, zone: string): Generator<Reading> {
  const dayOf = ({ collectedAt }: Nightly) => dayNumber(collectedAt, zone)
  yield* firstReadable(all.filter((report) => dayOf(report) < from).reverse(), zone)
  for (const [day, reports] of [...groupBy(all, dayOf)].sort(([a], [b]) => a - b)) {
    const report = reports.at(-1) ?? reports[0]
    if (day >= from && day <= to) yield { day, report, reports: reports.length, opened: report.open() }
  }
  yield* firstReadable(
    all.filter((report) => dayOf(report) > to),
    zone,
  )
}
