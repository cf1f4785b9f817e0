import type { Night, NightGuest } from '../model/night.ts'
import type { DayRange, DayVerdict } from '../model/period.ts'

export interface DaySpell extends DayRange {
  verdict: DayVerdict
  reasons: string[]
  cause: string | null
}

/**
 * A range of days on which a guest is counted. It starts the day after the last report without the guest, and ends the
 * day before the first report that no longer has it.
 */
export interface PresenceRange extends DayRange {
  /** The day of the first report with the guest. Null if no earlier report showed it absent. */
  addedOn: number | null
  removedOn: number | null
  /**
   * The days on which a report gave it a verdict. A spell is a run of consecutive days with the same verdict and cause.
   */
  spells: DaySpell[]
}

/** One guest. Guests that had the same VMID one after another are tracked separately. */
export interface TrackedGuest extends Pick<NightGuest, 'vmid' | 'type' | 'name' | 'createdAt'> {
  seenAt: number
  seenOn: number
  presence: PresenceRange[]
}

const NO_REASONS: string[] = []
const isPresent = ({ presence }: TrackedGuest) => presence.at(-1)?.removedOn === null

/** Whether the guest that now has this VMID is a different one from the guest that is tracked. */
function isAnother(tracked: TrackedGuest, { type, name, createdAt }: NightGuest): boolean {
  if (type !== tracked.type) return true
  if (createdAt !== undefined) return createdAt !== tracked.createdAt && createdAt > tracked.seenAt
  return !isPresent(tracked) && name !== tracked.name
}

function remove({ presence }: TrackedGuest, day: number): void {
  const dayRange = presence.at(-1)
  if (dayRange?.removedOn === null) Object.assign(dayRange, { to: day - 1, removedOn: day })
}

function recordVerdict({ spells }: PresenceRange, day: number, guest: NightGuest): void {
  const { verdict, reasons = NO_REASONS, cause = null } = guest
  const last = spells.at(-1)
  const goesOn =
    last?.to === day - 1 &&
    last.verdict === verdict &&
    last.cause === cause &&
    last.reasons.length === reasons.length &&
    last.reasons.every((reason, index) => reason === reasons[index])
  if (goesOn) last.to = day
  else spells.push({ from: day, to: day, verdict, reasons, cause })
}

/** Follows a cluster's guests and their verdicts through its nights, in order. Only changes are kept in memory. */
export class GuestTimelines {
  readonly trackedGuests: TrackedGuest[] = []
  readonly #byVmid = new Map<number, TrackedGuest>()
  readonly #lastDay: number
  /** The day of the last report that listed every guest. */
  #listedOn = Number.NEGATIVE_INFINITY

  /** A rename after `lastDay` is ignored. */
  constructor(lastDay: number) {
    this.#lastDay = lastDay
  }

  guestWithVmid(vmid: number): TrackedGuest | undefined {
    return this.#byVmid.get(vmid)
  }

  add(day: number, collectedAt: number, { guests, guestsComplete }: Night): void {
    for (const guest of guests) {
      const tracked = this.#memberFor(guest, day)
      const dayRange = tracked.presence.at(-1)
      if (dayRange) recordVerdict(dayRange, day, guest)
      tracked.seenAt = collectedAt
      tracked.seenOn = day
      tracked.createdAt = guest.createdAt ?? tracked.createdAt
      if (day <= this.#lastDay) tracked.name = guest.name ?? tracked.name
    }
    if (!guestsComplete) return
    this.#listedOn = day
    for (const tracked of this.#byVmid.values()) if (tracked.seenOn !== day) remove(tracked, day)
  }

  #memberFor(guest: NightGuest, day: number): TrackedGuest {
    const previous = this.#byVmid.get(guest.vmid)
    const known = previous && !isAnother(previous, guest) ? previous : undefined
    if (known && isPresent(known)) return known
    if (previous) remove(previous, day)

    const { vmid, type, name } = guest
    const tracked = known ?? { vmid, type, name, seenAt: 0, seenOn: day, presence: [] }
    const absentOn = Math.max(this.#listedOn, previous?.seenOn ?? Number.NEGATIVE_INFINITY)
    const addedOn = Number.isFinite(absentOn) ? day : null
    tracked.presence.push({ from: absentOn + 1, to: Number.POSITIVE_INFINITY, addedOn, removedOn: null, spells: [] })
    if (!known) this.trackedGuests.push(tracked)
    this.#byVmid.set(vmid, tracked)
    return tracked
  }
}

/** The parts of some spells that lie within a range. */
export const within = (spells: DaySpell[], range: DayRange): DaySpell[] =>
  spells
    .map((spell) => ({ ...spell, from: Math.max(spell.from, range.from), to: Math.min(spell.to, range.to) }))
    .filter(({ from, to }) => from <= to)

/** A guest's spells within the range, with `no-evidence` for the days on which no report gave it a verdict. */
export function timelineOf({ presence }: TrackedGuest, range: DayRange): DaySpell[] {
  const unjudged = (from: number, to: number): DaySpell => ({
    from,
    to,
    verdict: 'no-evidence',
    reasons: [],
    cause: null,
  })
  const spells = presence.flatMap(({ from, to, spells }) => [
    ...spells.flatMap((spell, index) => [unjudged((spells[index - 1]?.to ?? from - 1) + 1, spell.from - 1), spell]),
    unjudged((spells.at(-1)?.to ?? from - 1) + 1, to),
  ])
  return within(spells, range)
}

/** The `vmids` and `names` fields that the period report uses to list guests. */
export function namedOf(trackedGuests: TrackedGuest[]): { vmids: number[]; names: (string | null)[] } {
  const sorted = trackedGuests.toSorted((a, b) => a.vmid - b.vmid)
  return { vmids: sorted.map(({ vmid }) => vmid), names: sorted.map(({ name }) => name) }
}
