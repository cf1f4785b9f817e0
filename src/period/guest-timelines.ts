import type { Night, NightGuest } from '../model/night.ts'
import type { DayRange, DayVerdict } from '../model/period.ts'

export interface DaySpell extends DayRange {
  verdict: DayVerdict
  reasons: string[]
  cause: string | null
}

/** The days on which a guest counts: all but those that a report shows to be before it came, or after it went. */
export interface Stay extends DayRange {
  /** The first report that shows it, if an earlier one showed it absent. */
  addedOn: number | null
  removedOn: number | null
  /** The days on which a report judged it. */
  spells: DaySpell[]
}

/** One guest, however many have had its VMID. */
export interface Member extends Pick<NightGuest, 'vmid' | 'type' | 'name' | 'createdAt'> {
  seenAt: number
  seenOn: number
  stays: Stay[]
}

const NO_REASONS: string[] = []
const isPresent = ({ stays }: Member) => stays.at(-1)?.removedOn === null

function isAnother(member: Member, { type, name, createdAt }: NightGuest): boolean {
  if (type !== member.type) return true
  if (createdAt !== undefined) return createdAt !== member.createdAt && createdAt > member.seenAt
  return !isPresent(member) && name !== member.name
}

function remove({ stays }: Member, day: number): void {
  const stay = stays.at(-1)
  if (stay?.removedOn === null) Object.assign(stay, { to: day - 1, removedOn: day })
}

function judge({ spells }: Stay, day: number, guest: NightGuest): void {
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
  readonly members: Member[] = []
  readonly #holders = new Map<number, Member>()
  readonly #lastDay: number
  /** Of the last report that listed every guest. */
  #listedOn = Number.NEGATIVE_INFINITY

  /** After `lastDay`, a guest's new name is not taken. */
  constructor(lastDay: number) {
    this.#lastDay = lastDay
  }

  holderOf(vmid: number): Member | undefined {
    return this.#holders.get(vmid)
  }

  take(day: number, collectedAt: number, { guests, guestsComplete }: Night): void {
    for (const guest of guests) {
      const member = this.#memberFor(guest, day)
      const stay = member.stays.at(-1)
      if (stay) judge(stay, day, guest)
      member.seenAt = collectedAt
      member.seenOn = day
      member.createdAt = guest.createdAt ?? member.createdAt
      if (day <= this.#lastDay) member.name = guest.name ?? member.name
    }
    if (!guestsComplete) return
    this.#listedOn = day
    for (const member of this.#holders.values()) if (member.seenOn !== day) remove(member, day)
  }

  #memberFor(guest: NightGuest, day: number): Member {
    const holder = this.#holders.get(guest.vmid)
    const known = holder && !isAnother(holder, guest) ? holder : undefined
    if (known && isPresent(known)) return known
    if (holder) remove(holder, day)

    const { vmid, type, name } = guest
    const member = known ?? { vmid, type, name, seenAt: 0, seenOn: day, stays: [] }
    const absentOn = Math.max(this.#listedOn, holder?.seenOn ?? Number.NEGATIVE_INFINITY)
    const addedOn = Number.isFinite(absentOn) ? day : null
    member.stays.push({ from: absentOn + 1, to: Number.POSITIVE_INFINITY, addedOn, removedOn: null, spells: [] })
    if (!known) this.members.push(member)
    this.#holders.set(vmid, member)
    return member
  }
}

/** The parts of some spells that lie within a range. */
export const within = (spells: DaySpell[], range: DayRange): DaySpell[] =>
  spells
    .map((spell) => ({ ...spell, from: Math.max(spell.from, range.from), to: Math.min(spell.to, range.to) }))
    .filter(({ from, to }) => from <= to)

/** Every day of the range on which it counts, those that no report judged included. */
export function timelineOf({ stays }: Member, range: DayRange): DaySpell[] {
  const unjudged = (from: number, to: number): DaySpell => ({
    from,
    to,
    verdict: 'no-evidence',
    reasons: [],
    cause: null,
  })
  const spells = stays.flatMap(({ from, to, spells }) => [
    ...spells.flatMap((spell, index) => [unjudged((spells[index - 1]?.to ?? from - 1) + 1, spell.from - 1), spell]),
    unjudged((spells.at(-1)?.to ?? from - 1) + 1, to),
  ])
  return within(spells, range)
}

/** How the period's lists name some guests. */
export function namedOf(members: Member[]): { vmids: number[]; names: (string | null)[] } {
  const sorted = members.toSorted((a, b) => a.vmid - b.vmid)
  return { vmids: sorted.map(({ vmid }) => vmid), names: sorted.map(({ name }) => name) }
}
