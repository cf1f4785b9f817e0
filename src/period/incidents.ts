import { REASONS } from '../model/codes.ts'
import { by, groupBy, maxBy, unique } from '../model/lists.ts'
import type { DayRange, Incident } from '../model/period.ts'
import { isoDate } from '../proxmox/time.ts'
import { type DaySpell, namedOf, type PresenceRange, type TrackedGuest, within } from './guest-timelines.ts'

interface GuestIncident extends Pick<Incident, 'beganEarlier' | 'outcome'> {
  spells: DaySpell[]
}

const isBad = ({ verdict }: DaySpell) => verdict === 'unprotected' || verdict === 'at-risk'
const rankOf = (reason: string) => (REASONS as string[]).indexOf(reason)

/** An incident lasts while the guest is at risk or unprotected. A day with no report neither starts nor ends one. */
function guestIncidentsOf({ spells, removedOn }: PresenceRange, range: DayRange): GuestIncident[] {
  const incidents: GuestIncident[] = []
  const before = spells.find(({ from }) => from < range.from)
  let open: GuestIncident | undefined
  for (const [index, spell] of within(spells, range).entries()) {
    const { verdict } = spell
    if (verdict === 'protected' || verdict === 'exempt' || verdict === 'unknown') {
      if (open) open.outcome = verdict
      open = undefined
    } else if (open) open.spells.push(spell)
    else {
      open = { spells: [spell], outcome: null, beganEarlier: index === 0 && before !== undefined && isBad(before) }
      incidents.push(open)
    }
  }
  if (open && removedOn !== null && removedOn <= range.to) open.outcome = 'removed'
  return incidents
}

function mainCause(spells: DaySpell[]): string | null {
  const byCause = groupBy(
    spells.filter(({ cause }) => cause !== null),
    ({ cause }) => cause,
  )
  return maxBy(byCause, ([, own]) => own.reduce((days, { from, to }) => days + to - from + 1, 0))?.[0] ?? null
}

/** Guests with the same dates, cause and outcome are merged into one incident. */
export function incidentsOf(cluster: string, trackedGuests: TrackedGuest[], range: DayRange): Incident[] {
  const all = trackedGuests.flatMap((tracked) =>
    tracked.presence
      .flatMap((dayRange) => guestIncidentsOf(dayRange, range))
      .map(({ spells, ...incident }) => {
        const shared = { ...incident, from: spells[0]?.from ?? 0, to: spells.at(-1)?.to ?? 0, cause: mainCause(spells) }
        return { tracked, spells, shared }
      }),
  )
  return [...groupBy(all, ({ shared }) => JSON.stringify(shared)).values()].map((alike) => {
    const { from, to, beganEarlier, outcome, cause } = alike[0].shared
    const spells = alike.flatMap((incident) => incident.spells)
    return {
      cluster,
      ...namedOf(alike.map(({ tracked }) => tracked)),
      from: isoDate(from),
      to: isoDate(to),
      days: to - from + 1,
      beganEarlier,
      ongoing: outcome === null,
      outcome,
      verdict: spells.some(({ verdict }) => verdict === 'unprotected') ? 'unprotected' : 'at-risk',
      reasons: unique(spells.flatMap(({ reasons }) => reasons)).sort(by(rankOf)),
      cause,
    }
  })
}
