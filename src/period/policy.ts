import { groupBy, unique } from '../model/lists.ts'
import type { Night } from '../model/night.ts'
import type { DayRange, Period, PeriodWaiver, PolicyChange } from '../model/period.ts'
import { DEFAULT_TARGET_PERCENT, type Requirements } from '../model/policy.ts'
import { isoDate } from '../proxmox/time.ts'
import { type GuestTimelines, namedOf, type TrackedGuest } from './guest-timelines.ts'

type Settings = Record<string, PolicyChange['from'] | undefined>
type Change = Pick<PolicyChange, 'key' | 'from' | 'to'>
type Terms = Pick<PeriodWaiver, 'finding' | 'reason' | 'until'>

/** `text` is used to compare two sets of requirements. */
interface AppliedRequirements {
  requirements: Requirements
  text: string
}

function appliedRequirements(given: Requirements): AppliedRequirements {
  const requirements = { ...given, targetPercent: given.targetPercent ?? DEFAULT_TARGET_PERCENT }
  return { requirements, text: JSON.stringify(Object.entries(requirements).sort()) }
}

const differences = (before: Settings, after: Settings): Change[] =>
  unique([...Object.keys(before), ...Object.keys(after)])
    .map((key) => ({ key, from: before[key] ?? null, to: after[key] ?? null }))
    .filter(({ from, to }) => from !== to)

/** The policy as it was applied each night. It also shows when a new tag or pool changed a guest's requirements. */
export class PolicyLog {
  targetPercent: number | undefined
  readonly #range: DayRange
  readonly #applied = new Map<TrackedGuest, AppliedRequirements>()
  readonly #changes: { day: number; change: Change; tracked?: TrackedGuest }[] = []
  readonly #waivers = new Map<string, Terms & DayRange & { trackedGuests: Set<TrackedGuest>; subjects: Set<string> }>()
  #site: Settings = {}

  constructor(range: DayRange) {
    this.#range = range
  }

  /** The night must have been added to `timelines` first. */
  add(day: number, night: Night, timelines: GuestTimelines): void {
    const isAfter = day > this.#range.to
    const sets = night.requirements.map(appliedRequirements)
    for (const { vmid, requirements = -1, waiver } of night.guests) {
      const [tracked, applied] = [timelines.guestWithVmid(vmid), sets[requirements]]
      if (!tracked) continue
      if (applied && !(isAfter && this.#applied.has(tracked))) this.#apply(tracked, applied, day)
      if (waiver) this.#waive({ ...waiver, finding: null }, day)?.trackedGuests.add(tracked)
    }
    this.targetPercent ??= night.targetPercent
    if (isAfter) return
    this.targetPercent = night.targetPercent
    this.#addSitePolicy(day, night)
    for (const { code, subject, reason, until } of night.waivedFindings) {
      const waiver = this.#waive({ reason, until, finding: code }, day)
      if (subject !== null) waiver?.subjects.add(subject)
    }
  }

  /** The target that applied in the guest's last report. */
  targetOf(tracked: TrackedGuest): number {
    return this.#applied.get(tracked)?.requirements.targetPercent ?? this.targetPercent ?? DEFAULT_TARGET_PERCENT
  }

  lists(cluster: string, trackedGuests: TrackedGuest[]): Pick<Period, 'requirements' | 'waivers' | 'policyChanges'> {
    const applied = trackedGuests.flatMap((tracked) => {
      const own = this.#applied.get(tracked)
      return own ? { tracked, ...own } : []
    })
    const alikeChanges = groupBy(this.#changes, ({ day, change }) => JSON.stringify([day, change]))
    return {
      requirements: [...groupBy(applied, ({ text }) => text).values()]
        .sort((a, b) => b.length - a.length)
        .map((alike) => ({
          cluster,
          ...namedOf(alike.map(({ tracked }) => tracked)),
          requirements: alike[0].requirements,
        })),
      waivers: [...this.#waivers.values()].map(({ trackedGuests, subjects, from, to, ...terms }) => ({
        cluster,
        ...namedOf([...trackedGuests]),
        subjects: [...subjects],
        ...terms,
        from: isoDate(from),
        to: isoDate(to),
      })),
      policyChanges: [...alikeChanges.values()].map((alike) => ({
        cluster,
        date: isoDate(alike[0].day),
        ...alike[0].change,
        ...namedOf(alike.flatMap(({ tracked }) => tracked ?? [])),
      })),
    }
  }

  #apply(tracked: TrackedGuest, applied: AppliedRequirements, day: number): void {
    const earlier = this.#applied.get(tracked)
    if (earlier?.text === applied.text) return
    this.#applied.set(tracked, applied)
    for (const change of earlier ? differences(earlier.requirements, applied.requirements) : [])
      this.#changes.push({ day, change, tracked })
  }

  #addSitePolicy(day: number, { sitePolicy, complete }: Night): void {
    // The lists only name the storages and servers that were seen, so they are ignored on an incomplete night.
    const certain = Object.entries(sitePolicy).filter(([, value]) => complete || typeof value === 'number')
    const site = { ...this.#site, ...Object.fromEntries(certain) }
    for (const change of differences(this.#site, site)) if (change.from !== null) this.#changes.push({ day, change })
    this.#site = site
  }

  #waive(terms: Terms, day: number) {
    if (day < this.#range.from || day > this.#range.to) return undefined
    const key = JSON.stringify([terms.finding, terms.reason, terms.until])
    const waiver = this.#waivers.get(key) ?? {
      ...terms,
      from: day,
      to: day,
      trackedGuests: new Set(),
      subjects: new Set(),
    }
    waiver.to = day
    this.#waivers.set(key, waiver)
    return waiver
  }
}
