import type { Severity, Verdict } from '../../model/codes.ts'
import { seen } from '../../model/part.ts'
import type { GuestCase } from '../guest/case.ts'
import type { Inventory } from '../inventory/index.ts'
import type { Diagnosis } from './causes/diagnosis.ts'

/** The job that the last report showed for a guest that has none now. */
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

/** HA starts a guest whatever "Start at boot" says. */
function isIdle({ guest }: GuestCase): boolean {
  return guest.status === 'stopped' && seen(guest.config)?.onBoot === false && guest.haState !== 'started'
}

/** Whether it was made too recently to have a backup, and its first one will come within its RPO. */
function isNewInTime(
  { site, schedules, previousStateOf }: Inventory,
  { guest, vmidHistory, plans, requirements }: GuestCase,
): boolean {
  // A clone has the date of its source, so the last report without it may date it better.
  const madeAt = Math.max(vmidHistory.createdAt ?? 0, previousStateOf(guest).absentAt ?? 0)
  const starts = plans.flatMap(({ state, busy, job }) => {
    if (state === 'running' || busy) return site.now
    return state === 'not-yet-run' ? (schedules.nextStartOn(job, guest.node) ?? []) : []
  })
  return starts.some((start) => start - madeAt <= requirements.rpo)
}

/** Whether anyone must act on one diagnosis of a guest. `verdict` is the one that this diagnosis accounts for. */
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
  // Only a job that has yet to run keeps this one from being called protected.
  const awaitsAnotherBackup = newest !== undefined && cause === 'awaiting-first-run' && verdict === 'unknown'
  if (isExpected || awaitsAnotherBackup || (awaitsFirstBackup && isNewInTime(inventory, guestCase))) return 'info'
  return verdict === 'unprotected' && !isExcluded ? 'critical' : 'warning'
}
