import { BadValue } from '../config/reader.ts'
import type { Task } from '../model/evidence/tasks.ts'
import { groupBy, maxBy, median } from '../model/lists.ts'
import { parseCalendarEvent } from '../proxmox/calendar-event.ts'
import { runsBetween } from '../proxmox/calendar-runs.ts'
import { DAY, HOUR, isoTime, MINUTE, toWall } from '../proxmox/time.ts'

export const DEFAULT_HOUR = '07:00'

const LOOKBACK = 35 * DAY
/** A job that runs more often than this is ignored: there is no quiet time after it to wait for. */
const MOST_RUNS_A_DAY = 4
/** A task that starts within this delay of a job's scheduled time counts as a run of that job. */
const START_DELAY = 5 * MINUTE
const ROUNDING = 15 * MINUTE

export interface BackupTimes {
  schedules: string[]
  zone: string | undefined
  tasks: Pick<Task, 'start' | 'end'>[]
}

/** One of a job's times of day. */
interface Slot {
  lastRun: number
  /** The median duration of its runs, or null if it has not run. */
  seconds: number | null
  onMostDays: boolean
}

function slotsOf(schedule: string, { tasks }: BackupTimes, zone: string, now: number): Slot[] {
  const event = parseCalendarEvent(schedule)
  const runs = event ? runsBetween(event, now - LOOKBACK, now, zone) : []
  const byTimeOfDay = [...groupBy(runs, (run) => toWall(run, event?.utc ? 'UTC' : zone) % DAY).values()]
  if (byTimeOfDay.length > MOST_RUNS_A_DAY) return []
  const lengthOf = (run: number) => {
    const started = tasks.filter(({ start }) => start >= run && start <= run + START_DELAY)
    const ends = started.flatMap(({ end }) => end || [])
    return ends.length > 0 ? Math.max(...ends) - run : []
  }
  return byTimeOfDay.map((times) => ({
    lastRun: Math.max(...times),
    seconds: median(times.flatMap(lengthOf)),
    onMostDays: times.length > LOOKBACK / DAY / 2,
  }))
}

export interface Proposal {
  /** All three are times on this host's clock, such as `07:00`. `hour` is the suggested time for the report. */
  start: string
  end: string | null
  hour: string
}

/**
 * Suggests one hour after the last backup job of the night usually ends. A night runs from noon to noon. Weekly jobs
 * count only if there is no daily job.
 */
export function proposeHour(clusters: BackupTimes[], hostZone: string, now: number): Proposal | undefined {
  const slots = clusters.flatMap((times) =>
    times.schedules.flatMap((schedule) => slotsOf(schedule, times, times.zone ?? hostZone, now)),
  )
  const daily = slots.filter(({ onMostDays }) => onMostDays)
  const lengthOf = ({ seconds }: Slot) => seconds ?? HOUR
  const endSinceNoon = (slot: Slot) => ((toWall(slot.lastRun, hostZone) + DAY / 2) % DAY) + lengthOf(slot)
  const last = maxBy(daily.length > 0 ? daily : slots, endSinceNoon)
  if (!last) return undefined
  const start = toWall(last.lastRun, hostZone)
  const end = start + lengthOf(last)
  const clock = (wall: number, step: number) => isoTime(Math.ceil(wall / step) * step).slice(11, 16)
  return {
    start: clock(start, 1),
    end: last.seconds === null ? null : clock(end, MINUTE),
    hour: clock(end + HOUR, ROUNDING),
  }
}

/** Takes `7`, `7:30`, `7h30` and `7pm`. */
export function toHour(answer: string): string {
  const [, written, minute = '00', half] = /^(\d\d?)(?:[:h.]([0-5]\d)|h)?\s*([ap]m)?$/i.exec(answer) ?? []
  const hour = Number(written)
  if (!(hour <= (half ? 12 : 23))) throw new BadValue(`Enter a time such as ${DEFAULT_HOUR}.`)
  const ofDay = half ? (hour % 12) + (half.toLowerCase() === 'pm' ? 12 : 0) : hour
  return `${`${ofDay}`.padStart(2, '0')}:${minute}`
}
