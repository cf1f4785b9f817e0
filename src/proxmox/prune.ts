import { DAY, HOUR, toWall } from './time.ts'

export const KEEP_OPTIONS = ['last', 'hourly', 'daily', 'weekly', 'monthly', 'yearly'] as const
export type KeepOption = (typeof KEEP_OPTIONS)[number]
/** Only the options above zero. With none, everything is kept. */
export type Keep = Partial<Record<KeepOption, number>>

export interface Prunable {
  time: number
  protected?: boolean
  unfinished?: boolean
}

const PERIODS: Record<KeepOption, (wall: number, time: number) => number> = {
  last: (_wall, time) => time,
  hourly: (wall) => Math.floor(wall / HOUR),
  daily: (wall) => Math.floor(wall / DAY),
  // ISO weeks start on Monday, and 1970 began on a Thursday.
  weekly: (wall) => Math.floor((wall / DAY + 3) / 7),
  monthly: (wall) => new Date(wall * 1000).getUTCFullYear() * 12 + new Date(wall * 1000).getUTCMonth(),
  yearly: (wall) => new Date(wall * 1000).getUTCFullYear(),
}

/** Reads the `keep-*` entries of a job or a property string. */
export function keepFrom(entries: Iterable<[string, unknown]>): Keep {
  const values = new Map(entries)
  const counts = KEEP_OPTIONS.map((option) => [option, Number(values.get(`keep-${option}`))] as const)
  return Object.fromEntries(counts.filter(([, count]) => Number.isInteger(count) && count > 0))
}

/** The most snapshots that these options keep; 0 when they prune nothing. */
export const keepTotal = (keep: Keep): number => KEEP_OPTIONS.reduce((sum, option) => sum + (keep[option] ?? 0), 0)

/** The snapshots of one group that a prune would remove, newest first. */
export function pruneRemoves<T extends Prunable>(snapshots: readonly T[], keep: Keep, zone: string): T[] {
  if (keepTotal(keep) === 0) return []
  const newestFirst = snapshots.toSorted((a, b) => b.time - a.time)
  const undecided = new Set(newestFirst.filter((snapshot) => !snapshot.protected && !snapshot.unfinished))
  const kept = new Set<T>()
  for (const option of KEEP_OPTIONS) {
    const slots = keep[option]
    if (!slots) continue
    const periodOf = ({ time }: T) => PERIODS[option](toWall(time, zone), time)
    const covered = new Set([...kept].map(periodOf))
    const used = new Set<number>()
    for (const snapshot of undecided) {
      const period = periodOf(snapshot)
      if (covered.has(period)) continue
      if (!used.has(period)) {
        if (used.size === slots) break
        used.add(period)
        kept.add(snapshot)
      }
      undecided.delete(snapshot)
    }
  }
  // The newest snapshot, if unfinished, may be an upload in progress.
  return newestFirst.filter(
    (snapshot, i) => !(kept.has(snapshot) || snapshot.protected || (snapshot.unfinished && i === 0)),
  )
}

const TWENTY_YEARS_OF_NIGHTS = 7305
const LAST_NIGHT = Date.UTC(2030, 5, 12) / 1000
const comparisons = new Map<string, boolean>()

/** Whether, with one backup a night, the retention `keep` removes any backup that `other` would keep. */
export function removesMoreThan(keep: Keep, other: Keep): boolean {
  const key = JSON.stringify([keep, other])
  if (!comparisons.has(key)) {
    const nightly = Array.from({ length: TWENTY_YEARS_OF_NIGHTS }, (_, night) => ({ time: LAST_NIGHT - night * DAY }))
    const removedAnyway = new Set(pruneRemoves(nightly, other, 'UTC'))
    comparisons.set(
      key,
      pruneRemoves(nightly, keep, 'UTC').some((snapshot) => !removedAnyway.has(snapshot)),
    )
  }
  return comparisons.get(key) === true
}
