import type { Job } from '../../model/evidence/pve.ts'
import { seen } from '../../model/part.ts'
import { parseCalendarEvent } from '../../proxmox/calendar-event.ts'
import { lastRun, nextRun, runsBetween } from '../../proxmox/calendar-runs.ts'
import { DAY, dayNumber, MINUTE } from '../../proxmox/time.ts'
import type { Site } from './site.ts'

/** Clocks differ slightly, so a backup that started this much before its scheduled time still counts for that run. */
export const EARLY_START = 5 * MINUTE

/** A scheduled start time. Null if the schedule cannot be parsed or has never been due. */
export type Start = number | null | 'zone-unknown'

/** When jobs should have started. Thousands of guests share a few schedules, so each answer is worked out once. */
export class Schedules {
  readonly #site: Site
  readonly #starts = new Map<string, Start>()
  readonly #daily = new Map<string, Map<number, number> | null>()

  constructor(site: Site) {
    this.#site = site
  }

  lastStart(schedule: string | null, zone: string | undefined, until: number): Start {
    const key = `${schedule}|${zone}|${until}`
    if (!this.#starts.has(key)) {
      const event = parseCalendarEvent(schedule ?? '')
      const usable = event?.utc ? 'UTC' : zone
      this.#starts.set(key, event && (usable ? lastRun(event, until, usable) : 'zone-unknown'))
    }
    return this.#starts.get(key) ?? null
  }

  lastStartOn(job: Pick<Job, 'schedule'>, node: string, until: number): Start {
    return this.lastStart(job.schedule, this.#zoneOf(node), until)
  }

  nextStartOn(job: Job, node: string): number | null {
    const [event, zone] = [parseCalendarEvent(job.schedule ?? ''), this.#zoneOf(node)]
    return event && zone ? nextRun(event, this.#site.now, zone) : null
  }

  /** The last start that is more than the grace period ago. */
  dueRun(job: Pick<Job, 'schedule'>, node: string, grace: number): Start {
    return this.lastStartOn(job, node, this.#site.now - grace - 1)
  }

  /** Whether the job was due on a task's node when that task started. */
  wasDue(job: Job, { node, start }: { node: string; start: number }): boolean {
    const due = this.lastStartOn(job, node, start + MINUTE)
    return (job.node ?? node) === node && typeof due === 'number' && due >= start - EARLY_START
  }

  /**
   * The job's first start on each recent day, in the report's time zone. Null if the schedule or the node's zone is
   * unknown.
   */
  dailyStarts(job: Job, node: string, days: number): Map<number, number> | null {
    const { now, evidence } = this.#site
    const zone = this.#zoneOf(node)
    const key = `${job.schedule}|${zone}`
    if (!this.#daily.has(key)) {
      const event = parseCalendarEvent(job.schedule ?? '')
      const starts = event && zone ? runsBetween(event, now - (days + 2) * DAY, now, zone) : null
      this.#daily.set(
        key,
        starts && new Map(starts.reverse().map((start) => [dayNumber(start, evidence.timeZone), start])),
      )
    }
    return this.#daily.get(key) ?? null
  }

  #zoneOf(node: string): string | undefined {
    return seen(this.#site.nodes.get(node)?.zone)
  }
}
