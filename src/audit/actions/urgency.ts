import type { Severity, Verdict } from '../../model/codes.ts'
import { seen } from '../../model/part.ts'
import type { GuestCase } from '../guest/case.ts'
import type { Inventory } from '../inventory/index.ts'
import type { Diagnosis } from './causes/diagnosis.ts'

/** For a guest that no job selects now, the job that selected it in the previous report. */
export function lostJobOf(
  { site, previousStateOf }: Inventory,
  { guest, coverage, vmidHistory }: GuestCase,
): string | undefined {
  const { planned } = previousStateOf(guest)
  const isSameGuest = planned !== undefined && (vmidHistory.createdAt ?? 0) <= planned.at
  return coverage === 'none' && isSameGuest && site.evidence.pve.jobs.state === 'read'
    ? planned.plans[0]?.job
    : undefined
}

/** Whether a guest is stopped and meant to stay so. HA starts a guest even if "Start at boot" is off. */
function isIdle({ guest }: GuestCase): boolean {
  return guest.status === 'stopped' && seen(guest.config)?.onBoot === false && guest.haState !== 'started'
}

/** Whether a new guest's first backup is running or scheduled within the RPO, counted from the guest's creation. */
function isNewInTime(
  { site, schedules, previousStateOf }: Inventory,
  { guest, vmidHistory, plans, requirements }: GuestCase,
): boolean {
  // A clone keeps the creation date of its source, so the last report without the guest may give a better date.
  const madeAt = Math.max(vmidHistory.createdAt ?? 0, previousStateOf(guest).absentAt ?? 0)
  const starts = plans.flatMap(({ state, busy, job }) => {
    if (state === 'running' || busy) return site.now
    return state === 'not-yet-run' ? (schedules.nextStartOn(job, guest.node) ?? []) : []
  })
  return starts.some((start) => start - madeAt <= requirements.rpo)
}

/** How urgent one diagnosis of a guest is. `verdict` is the one that this diagnosis carries. */
export function urgencyOf(
  inventory: Inventory,
  guestCase: GuestCase,
  { cause, isExpected }: Diagnosis,
  verdict: Verdict,
): Severity {
  const { guest, coverage, gap, newest } = guestCase
  const isExcluded = gap?.code === 'excluded'
  const isLeftOutOnPurpose = (coverage === 'none' && guest.template === true) || (isExcluded && isIdle(guestCase))
  if (isLeftOutOnPurpose) return lostJobOf(inventory, guestCase) ? 'warning' : 'info'
  const awaitsFirstBackup = !newest && (cause === 'awaiting-first-run' || cause === 'still-running')
  // The guest has a backup, and is `unknown` only because another of its jobs has not run yet.
  const awaitsAnotherBackup = newest !== undefined && cause === 'awaiting-first-run' && verdict === 'unknown'
  if (isExpected || awaitsAnotherBackup || (awaitsFirstBackup && isNewInTime(inventory, guestCase))) return 'info'
  return verdict === 'unprotected' && !isExcluded ? 'critical' : 'warning'
}
