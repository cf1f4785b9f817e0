import { groupBy, unique } from '../model/lists.ts'
import type { Night } from '../model/night.ts'
import type { DayRange, Period, PeriodWaiver, PolicyChange } from '../model/period.ts'
import { DEFAULT_TARGET_PERCENT, type Requirements } from '../model/policy.ts'
import { isoDate } from '../proxmox/time.ts'
import { type GuestTimelines, type Member, namedOf } from './guest-timelines.ts'

type Settings = Record<string, PolicyChange['from'] | undefined>
type Change = Pick<PolicyChange, 'key' | 'from' | 'to'>
type Terms = Pick<PeriodWaiver, 'finding' | 'reason' | 'until'>

/** With its text, by which two are compared. */
interface Held {
  requirements: Requirements
  text: string
}

function heldTo(given: Requirements): Held {
  const requirements = { ...given, targetPercent: given.targetPercent ?? DEFAULT_TARGET_PERCENT }
  return { requirements, text: JSON.stringify(Object.entries(requirements).sort()) }
}

const differences = (before: Settings, after: Settings): Change[] =>
  unique([...Object.keys(before), ...Object.keys(after)])
    .map((key) => ({ key, from: before[key] ?? null, to: after[key] ?? null }))
    .filter(({ from, to }) => from !== to)

/** The policy as a cluster's nights applied it. A change of tag or pool that lightens a guest's rules shows here too. */
export class PolicyLog {
  targetPercent: number | undefined
  readonly #range: DayRange
  readonly #held = new Map<Member, Held>()
  readonly #changes: { day: number; change: Change; member?: Member }[] = []
  readonly #waivers = new Map<string, Terms & DayRange & { members: Set<Member>; subjects: Set<string> }>()
  #site: Settings = {}

  constructor(range: DayRange) {
    this.#range = range
  }

  /** Takes a night once the roll has. */
  take(day: number, night: Night, roll: GuestTimelines): void {
    const isAfter = day > this.#range.to
    const sets = night.requirements.map(heldTo)
    for (const { vmid, requirements = -1, waiver } of night.guests) {
      const [member, held] = [roll.holderOf(vmid), sets[requirements]]
      if (!member) continue
      if (held && !(isAfter && this.#held.has(member))) this.#hold(member, held, day)
      if (waiver) this.#waive({ ...waiver, finding: null }, day)?.members.add(member)
    }
    this.targetPercent ??= night.targetPercent
    if (isAfter) return
    this.targetPercent = night.targetPercent
    this.#takeSite(day, night)
    for (const { code, subject, reason, until } of night.waivedFindings) {
      const waiver = this.#waive({ reason, until, finding: code }, day)
      if (subject !== null) waiver?.subjects.add(subject)
    }
  }

  /** The one in force at its last report. */
  targetOf(member: Member): number {
    return this.#held.get(member)?.requirements.targetPercent ?? this.targetPercent ?? DEFAULT_TARGET_PERCENT
  }

  lists(cluster: string, members: Member[]): Pick<Period, 'requirements' | 'waivers' | 'policyChanges'> {
    const held = members.flatMap((member) => {
      const own = this.#held.get(member)
      return own ? { member, ...own } : []
    })
    const alikeChanges = groupBy(this.#changes, ({ day, change }) => JSON.stringify([day, change]))
    return {
      requirements: [...groupBy(held, ({ text }) => text).values()]
        .sort((a, b) => b.length - a.length)
        .map((alike) => ({
          cluster,
          ...namedOf(alike.map(({ member }) => member)),
          requirements: alike[0].requirements,
        })),
      waivers: [...this.#waivers.values()].map(({ members, subjects, from, to, ...terms }) => ({
        cluster,
        ...namedOf([...members]),
        subjects: [...subjects],
        ...terms,
        from: isoDate(from),
        to: isoDate(to),
      })),
      policyChanges: [...alikeChanges.values()].map((alike) => ({
        cluster,
        date: isoDate(alike[0].day),
        ...alike[0].change,
        ...namedOf(alike.flatMap(({ member }) => member ?? [])),
      })),
    }
  }

  #hold(member: Member, held: Held, day: number): void {
    const earlier = this.#held.get(member)
    if (earlier?.text === held.text) return
    this.#held.set(member, held)
    for (const change of earlier ? differences(earlier.requirements, held.requirements) : [])
      this.#changes.push({ day, change, member })
  }

  #takeSite(day: number, { sitePolicy, complete }: Night): void {
    // Its lists name only the storages and servers that were seen.
    const certain = Object.entries(sitePolicy).filter(([, value]) => complete || typeof value === 'number')
    const site = { ...this.#site, ...Object.fromEntries(certain) }
    for (const change of differences(this.#site, site)) if (change.from !== null) this.#changes.push({ day, change })
    this.#site = site
  }

  #waive(terms: Terms, day: number) {
    if (day < this.#range.from || day > this.#range.to) return undefined
    const key = JSON.stringify([terms.finding, terms.reason, terms.until])
    const waiver = this.#waivers.get(key) ?? { ...terms, from: day, to: day, members: new Set(), subjects: new Set() }
    waiver.to = day
    this.#waivers.set(key, waiver)
    return waiver
  }
}
