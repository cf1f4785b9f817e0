import { REASONS, type Reason } from '../../model/codes.ts'
import { by, groupBy, unique } from '../../model/lists.ts'
import type { GuestReport } from '../../model/report/guest.ts'
import type { Action, Finding } from '../../model/report/items.ts'

const URGENCY = ['unprotected', 'critical', 'at-risk', 'unknown', 'warning']

/** Of a guest's reasons, the one to mend first: a missing job or a failure explains the lack of a backup. */
function rootCause({ reasons }: GuestReport): Reason | undefined {
  const causes: Reason[] = ['no-data-disk', 'not-planned', 'last-run-failed', 'verification-failed']
  return causes.find((cause) => reasons.includes(cause)) ?? reasons[0]
}

/** Where to look: the storage, server or node behind a reason. */
function subjectsOf(reason: Reason, { blindSpots, plans }: GuestReport): (string | null)[] {
  if (reason === 'evidence-missing') return blindSpots.map(({ subject }) => subject)
  const atFault: Partial<Record<Reason, (plan: GuestReport['plans'][number]) => boolean>> = {
    'not-planned': ({ state }) => state === 'blocked',
    'last-run-failed': ({ state }) => state === 'failed',
    overdue: ({ missedDue }) => missedDue,
    'no-restore-point': () => true,
  }
  return plans.filter((plan) => atFault[reason]?.(plan)).map(({ storage }) => storage)
}

/** One line for each cause, most urgent first. */
export function actionsOf(guests: GuestReport[], findings: Finding[]): Action[] {
  const open = guests.filter(({ verdict }) => verdict !== 'protected' && verdict !== 'exempt')
  const byCause = groupBy(open, (guest) => `${guest.verdict} ${rootCause(guest)}`)
  const forGuests = [...byCause.values()].map((affected): Action => {
    const code = rootCause(affected[0]) ?? 'evidence-missing'
    const subjects = unique(affected.flatMap((guest) => subjectsOf(code, guest)).filter((subject) => subject !== null))
    return { kind: 'reason', code, verdict: affected[0].verdict, subjects, vmids: affected.map(({ vmid }) => vmid) }
  })
  const byCode = groupBy(
    findings.filter(({ severity }) => severity !== 'info'),
    ({ code }) => code,
  )
  const forSite = [...byCode].map(
    ([code, alike]): Action => ({
      kind: 'finding',
      code,
      severity: alike[0].severity,
      subjects: unique(alike.flatMap(({ subject }) => subject ?? [])),
      vmids: unique(alike.flatMap(({ vmids }) => vmids)),
    }),
  )
  return [...forGuests, ...forSite].sort(
    by(
      (action) => URGENCY.indexOf(action.kind === 'reason' ? action.verdict : action.severity),
      (action) => (action.kind === 'reason' ? -action.vmids.length : 0),
      (action) => (action.kind === 'reason' ? REASONS.indexOf(action.code) : 0),
    ),
  )
}
