import { groupBy } from '../../model/lists.ts'
import { DAY_MARKS, type DayState } from '../../model/report/guest.ts'
import type { Tally } from '../../model/report/index.ts'
import { dayNumber } from '../../proxmox/time.ts'
import type { Inventory } from '../inventory/index.ts'
import { EARLY_START } from '../inventory/schedules.ts'
import type { Site } from '../inventory/site.ts'
import { type Attempt, attemptsAmong } from './attempts.ts'
import type { GuestCase } from './case.ts'
import { mayWork } from './coverage.ts'
import type { JudgedPlan } from './plans.ts'
import type { RestorePoint } from './restore-points.ts'

const DAYS = 30

/** The days of the calendar, ending today in the report's time zone. */
export function calendarDays({ now, evidence }: Site): number[] {
  const today = dayNumber(now, evidence.timeZone)
  return Array.from({ length: DAYS }, (_, i) => today - DAYS + 1 + i)
}

interface Event {
  time: number
  good: boolean
}

/**
 * Newest first. An attempt has the start time of its task, so a job that runs past midnight counts on the day it began.
 */
function eventsOf(attempts: Attempt[], points: RestorePoint[]): Event[] {
  const runsWithBackup = new Set(points.map(({ run }) => run))
  const logged = attempts.map(({ task, run, failed }) => ({
    time: task.start,
    good: !failed || (run !== null && runsWithBackup.has(run)),
  }))
  const unlogged = points.filter(({ run }) => run === null).map(({ time }) => ({ time, good: true }))
  return [...logged, ...unlogged].sort((a, b) => b.time - a.time)
}

/** A day is a success if its last backup succeeded, and mixed if a failure came after a success. */
function outcomeOf([last, ...earlier]: [Event, ...Event[]]): DayState {
  if (last.good) return 'success'
  return earlier.some(({ good }) => good) ? 'mixed' : 'failure'
}

/** The time from which the task history is complete, so that a day with no task means that nothing ran. */
function knownFrom({ site }: Inventory, { guest, runs, vmidHistory }: GuestCase, began: number): number {
  // Until its first run on this node, the guest may have been on another node whose history could not be read.
  const hasUnreadNode = [...site.nodes.values()].some(({ tasks }) => tasks.state !== 'read')
  const firstHere = runs.findLast(({ task }) => task.node === guest.node)?.task.start ?? site.now
  return Math.max(site.horizon(guest.node), began, vmidHistory.createdAt ?? 0, hasUnreadNode ? firstHere : 0)
}

/**
 * The state of each day for one plan, or without a plan for all the guest's backups. Past due times are computed from
 * the current schedules.
 */
function daysOf(inventory: Inventory, guestCase: GuestCase, plan?: JudgedPlan): DayState[] {
  const { site, schedules } = inventory
  const { guest, requirements, runs, lostLogs, backupsByTarget } = guestCase
  const dayOf = (time: number) => dayNumber(time, site.evidence.timeZone)
  const points = plan ? (backupsByTarget.get(plan.target)?.points ?? []) : guestCase.points
  const events = eventsOf(plan?.attempts ?? attemptsAmong(runs, guestCase), points)
  const byDay = groupBy(events, ({ time }) => dayOf(time))
  const undecided = runs.filter(
    ({ result, target }) => result === 'undetermined' && target === (plan?.target ?? target),
  )
  const unread = new Set([...lostLogs, ...undecided.map(({ task }) => task)].map(({ start }) => dayOf(start)))
  const from = knownFrom(
    inventory,
    guestCase,
    Math.min(events.at(-1)?.time ?? site.now, plan?.record.since ?? site.now),
  )
  const starts = plan ? schedules.dailyStarts(plan.job, guest.node, DAYS) : new Map<number, number>()

  return calendarDays(site).map((day) => {
    const own = byDay.get(day)
    if (own) return outcomeOf(own)
    if (unread.has(day) || day < dayOf(from) || from === site.now || !starts) return 'no-data'
    const due = starts.get(day)
    const isMet = (start: number) =>
      events.some(({ time }) => time >= start - EARLY_START && time <= start + requirements.grace)
    const isInGrace = (start: number) =>
      start >= site.now - requirements.grace && !(plan?.missedDue && plan.due === start)
    if (due === undefined || isInGrace(due) || isMet(due))
      return guestCase.coverage === 'undetermined' ? 'no-data' : 'not-due'
    const isBeforePlan =
      due <= (plan?.record.absentAt ?? 0) || (plan?.state === 'not-yet-run' && due < plan.record.since)
    if (isBeforePlan) return 'not-due'
    const pending = (plan?.state === 'running' || plan?.state === 'unknown') && due >= (plan.due ?? 0)
    return pending || due < from ? 'no-data' : 'missed'
  })
}

/** Combines the plans' states for one day. A success of one plan does not hide a failure of another. */
function combined(states: DayState[]): DayState {
  const has = (state: DayState) => states.includes(state)
  const fault = (['failure', 'missed'] as const).find(has)
  if (has('mixed') || (fault && has('success'))) return 'mixed'
  return fault ?? (['success', 'not-due'] as const).find(has) ?? 'no-data'
}

const marksOf = (states: DayState[]) => states.map((state) => DAY_MARKS[state]).join('')

/** The calendar as one letter for each day, for the guest as a whole and for each of its plans. */
export function calendarOf(
  inventory: Inventory,
  guestCase: GuestCase,
): { own: string; byPlan: { plan: JudgedPlan; marks: string }[] } {
  const { plans, runs, points } = guestCase
  const byPlan = plans.map((plan) => ({ plan, days: daysOf(inventory, guestCase, plan) }))
  const working = byPlan.filter(({ plan }) => mayWork(plan))
  const planned = new Set(plans.filter(mayWork).map(({ target }) => target))
  const ranElsewhere = [...runs, ...points.filter(({ run }) => run === null)].some(
    ({ target }) => !target || !planned.has(target),
  )
  const all = working.length === 0 || ranElsewhere ? daysOf(inventory, guestCase) : []
  const own = calendarDays(inventory.site).map((_day, index) => {
    const states = working.flatMap(({ days }) => days[index] ?? [])
    // A successful backup outside the plans is shown too. A failed one only counts if the guest has no working plan.
    const other = all[index]
    return combined(other && (working.length === 0 || other === 'success') ? [...states, other] : states)
  })
  return { own: marksOf(own), byPlan: byPlan.map(({ plan, days }) => ({ plan, marks: marksOf(days) })) }
}

/** Counts the successful, failed and missed days in the calendars of some plans. */
export function tallyOf(rows: string[]): Tally {
  const count = (state: DayState) => rows.reduce((sum, row) => sum + row.split(DAY_MARKS[state]).length - 1, 0)
  const [success, failure, missed] = [count('success'), count('failure') + count('mixed'), count('missed')]
  const total = success + failure + missed
  // Rounded down, so that one failure in thousands never reads as 100 %.
  return { success, failure, missed, successPercent: total > 0 ? Math.floor((1000 * success) / total) / 10 : null }
}
