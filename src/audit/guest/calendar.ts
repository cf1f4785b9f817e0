import { groupBy } from '../../model/lists.ts'
import { DAY_MARKS, type DayState } from '../../model/report/guest.ts'
import type { Tally } from '../../model/report/index.ts'
import { dayNumber } from '../../proxmox/time.ts'
import { spans } from '../site/runs.ts'
import { EARLY_START } from '../site/schedules.ts'
import { isAt, type Site } from '../site/site.ts'
import type { Auditor, GuestCase } from './case.ts'
import type { Plan } from './coverage.ts'
import { leftRestorePoint } from './restore-points.ts'

const DAYS = 30

/** The calendar's days, ending today in the report's zone. */
export function calendarDays({ now, evidence }: Site): number[] {
  const today = dayNumber(now, evidence.timeZone)
  return Array.from({ length: DAYS }, (_, i) => today - DAYS + 1 + i)
}

interface Event {
  time: number
  /** Null while it runs, or when its log has no ending. */
  good: boolean | null
}

/** A run is dated by its task, so that a job that passes midnight stays on the day it was due. */
function eventsOf({ runs, points }: GuestCase, plan: Plan | undefined): Event[] {
  const own = runs.filter(({ target }) => !plan || target === null || target.id === plan.target.id)
  const logged = own.map((run) => ({
    time: run.task.start,
    good: run.result === 'success' || leftRestorePoint(run, points) || (run.result === 'failure' ? false : null),
  }))
  const unlogged = points
    .filter((point) => point.place && (!plan || isAt(plan.target, point.place)))
    .filter(({ time }) => !runs.some((run) => spans(run, time)))
  return [...logged, ...unlogged.map(({ time }) => ({ time, good: true }))]
}

/** A guest's days, over all its jobs or for one. Past due times come from today's schedules. */
export function dayStates({ site, runs, schedules }: Auditor, guestCase: GuestCase, plan?: Plan): DayState[] {
  const { guest, requirements } = guestCase
  const dayOf = (time: number) => dayNumber(time, site.evidence.timeZone)
  const events = eventsOf(guestCase, plan)
  const byDay = groupBy(events, ({ time }) => dayOf(time))
  const starts = (plan ? [plan] : guestCase.working).map(({ job }) => schedules.dailyStarts(job, guest.node, DAYS))
  const unread = new Set(runs.unreadTasks(guest, [guest.node]).map(({ start }) => dayOf(start)))

  const history = site.nodes.get(guest.node)?.tasks
  const horizon = history?.state === 'read' ? (history.value.horizon ?? site.now) : site.now
  const firstBackup = events.reduce((first, { time }) => Math.min(first, time), site.now)
  const from = Math.max(horizon, firstBackup)
  // It may have been on a node whose history is unreadable, until its first run on this one.
  const blindElsewhere = [...site.nodes.values()].some(({ tasks }) => tasks.state !== 'read')
  const firstHere = guestCase.runs.findLast(({ task }) => task.node === guest.node)?.task.start ?? site.now
  const knownFrom = blindElsewhere ? Math.max(from, firstHere) : from
  const schedulesKnown = guestCase.coverage !== 'undetermined' && !starts.includes(null)

  return calendarDays(site).map((day) => {
    const results = byDay.get(day)?.map(({ good }) => good) ?? []
    if (results.includes(true)) return 'success'
    if (results.includes(false)) return 'failure'
    if (results.length > 0 || unread.has(day) || day < dayOf(knownFrom) || knownFrom === site.now) return 'no-data'
    const dues = starts.flatMap((daily) => daily?.get(day) ?? []).filter((due) => due < site.now - requirements.grace)
    const unmet = dues.filter(
      (due) => !events.some(({ time }) => time >= due - EARLY_START && time <= due + requirements.grace),
    )
    if (unmet.length === 0) return schedulesKnown ? 'not-due' : 'no-data'
    const pending = guestCase.inProgress !== false && unmet.some((due) => due >= (guestCase.due ?? 0))
    return pending || unmet.every((due) => due < knownFrom) ? 'no-data' : 'missed'
  })
}

export const markDays = (states: DayState[]): string => states.map((state) => DAY_MARKS[state]).join('')

/** Sums rows of day marks. */
export function tallyOf(rows: string[]): Tally {
  const count = (state: DayState) => rows.reduce((sum, row) => sum + row.split(DAY_MARKS[state]).length - 1, 0)
  const [success, failure, missed] = [count('success'), count('failure'), count('missed')]
  const total = success + failure + missed
  // Rounded down, so that one failure in thousands never reads as 100 %.
  return { success, failure, missed, successPercent: total > 0 ? Math.floor((1000 * success) / total) / 10 : null }
}
