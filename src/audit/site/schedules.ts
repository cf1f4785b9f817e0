import type { Job } from '../../model/evidence/pve.ts'
import { seen } from '../../model/part.ts'
import { parseCalendarEvent } from '../../proxmox/calendar-event.ts'
import { lastRun, runsBetween } from '../../proxmox/calendar-runs.ts'
import { DAY, dayNumber, MINUTE } from '../../proxmox/time.ts'
import type { Site } from './site.ts'

/** Clocks differ a little, so a backup this much before a due run still counts for it. */
export const EARLY_START = 5 * MINUTE

/** When jobs should have started. Thousands of guests share a few schedules, so each answer is worked out once. */
export class Schedules {
  readonly #site: Site
  readonly #due = new Map<string, number | null | 'zone-unknown'>()
  readonly #daily = new Map<string, Map<number, number> | null>()

  constructor(site: Site) {
    this.#site = site
  }

  /** The last start that is more than the grace period ago. Null for a schedule that cannot be parsed or never fired. */
  dueRun(job: Job, node: string, grace: number): number | null | 'zone-unknown' {
    const zone = seen(this.#site.nodes.get(node)?.zone)
    const key = `${job.schedule}|${zone}|${grace}`
    if (!this.#due.has(key)) {
      const event = parseCalendarEvent(job.schedule ?? '')
      const usable = event?.utc ? 'UTC' : zone
      this.#due.set(key, event && (usable ? lastRun(event, this.#site.now - grace - 1, usable) : 'zone-unknown'))
    }
    return this.#due.get(key) ?? null
  }

  /** For each recent day in the report's zone, the job's first start. Null if the schedule or the zone is unknown. */
  dailyStarts(job: Job, node: string, days: number): Map<number, number> | null {
    const { now, evidence, nodes } = this.#site
    const zone = seen(nodes.get(node)?.zone)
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
}
