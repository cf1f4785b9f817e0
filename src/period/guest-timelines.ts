import type { Night, NightGuest } from '../model/night.ts'
import type { DayRange, DayVerdict } from '../model/period.ts'

export interface DaySpell extends DayRange {
  verdict: DayVerdict
  reasons: string[]
  cause: string | null
}

/** The days on which a guest counts: all but those that a report shows to be before it came, or after it went. */
export interface PresenceRange extends DayRange {
  /** The first report that shows it, if an earlier one showed it absent. */
  addedOn: number | null
  removedOn: number | null
  /** The days on which a report judged it. */
  spells: DaySpell[]
}

/** One guest, however many have had its VMID. */
export interface TrackedGuest extends Pick<NightGuest, 'vmid' | 'type' | 'name' | 'createdAt'> {
  seenAt: number
  seenOn: number
  presence: PresenceRange[]
}

const NO_REASONS: string[] = []
const isPresent = ({ presence }: TrackedGuest) => presence.at(-1)?.removedOn === null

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

/** Who was in a cluster and with what verdict, from its nights in order. It keeps changes, not nights. */
export class GuestTimelines {
  readonly trackedGuests: TrackedGuest[] = []
  readonly #byVmid = new Map<number, TrackedGuest>()
  readonly #lastDay: number
  /** Of the last report that listed every guest. */
  #listedOn = Number.NEGATIVE_INFINITY

  /** After `lastDay`, a guest's new name is not taken. */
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

/** Every day of the range on which it counts, those that no report judged included. */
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

/** How the period's lists name some guests. */
export function namedOf(trackedGuests: TrackedGuest[]): { vmids: number[]; names: (string | null)[] } {
  const sorted = trackedGuests.toSorted((a, b) => a.vmid - b.vmid)
  return { vmids: sorted.map(({ vmid }) => vmid), names: sorted.map(({ name }) => name) }
}
