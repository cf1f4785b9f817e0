import { maxBy, unique, uniqueBy } from '../../model/lists.ts'
import { seen, seenRows } from '../../model/part.ts'
import type { GuestReport, JudgedGuest } from '../../model/report/guest.ts'
import { isoTime } from '../../proxmox/time.ts'
import type { Inventory } from '../inventory/index.ts'
import type { Site } from '../inventory/site.ts'
import { isoOrNull } from '../inventory/values.ts'
import { calendarOf } from './calendar.ts'
import type { GuestCase } from './case.ts'
import type { Copy } from './copy-freshness.ts'
import { mayWork, modeOf } from './coverage.ts'
import type { JudgedPlan } from './plans.ts'
import { proofOf } from './proof.ts'
import { lastTestOf } from './restore-tests.ts'

function planReport(site: Site, plan: JudgedPlan, node: string, calendar: string): GuestReport['plans'][number] {
  const { job, destination, target, coverage, state, fault } = plan
  const pbs = destination.storage?.pbs
  return {
    job: job.id,
    coverage,
    storage: destination.id,
    server: target.place?.server ?? pbs?.host ?? null,
    namespace: pbs?.namespace ?? null,
    mode: modeOf(site, job, node),
    schedule: job.schedule,
    state,
    blockedBy: fault,
    dueAt: isoOrNull(plan.due),
    missedDue: plan.missedDue,
    newestRestorePoint: isoOrNull(plan.newest?.time),
    error: plan.failure?.error ?? null,
    failedAt: isoOrNull(plan.failure?.time),
    calendar,
  }
}

const copyReport = ({
  newest: { time, target, backup },
  synced,
  tape,
  current,
}: Copy): GuestReport['copyLocations'][number] => ({
  location: target.location,
  newest: isoTime(time),
  basis: tape ? 'tape' : synced ? 'sync' : backup.basis,
  current,
  verified: backup.verified,
  encrypted: backup.encrypted,
  overwritable: tape?.set.expired ?? false,
})

function lastBackupOf({ lastLogged: run }: GuestCase): GuestReport['lastBackup'] {
  if (!run) return null
  return {
    result: run.result,
    endedAt: isoOrNull(run.end ?? (run.result === 'undetermined' ? null : run.task.end)),
    durationSeconds: run.seconds,
    error: run.error,
  }
}

/** If the guest's node is offline, that is one blind spot. The others that only follow from it are left out. */
function blindSpotsOf({ blindSpots, guest }: GuestCase): GuestReport['blindSpots'] {
  const ownNode = blindSpots.find(({ kind, subject }) => kind === 'node' && subject === guest.node)
  const followsFromOfflineNode = ({ kind, causes }: GuestCase['blindSpots'][number]) =>
    ownNode && kind !== 'node' && causes.length > 0 && causes.every((cause) => cause.kind === 'node-offline')
  const spots = blindSpots
    .filter((spot) => !followsFromOfflineNode(spot))
    .map(({ kind, subject }) => ({ kind, subject }))
  return uniqueBy(spots, ({ kind, subject }) => `${kind} ${subject}`)
}

function protectionOf(guestCase: GuestCase) {
  const { newest, plans, copies, verdict, reasons, waiver, vmidHistory } = guestCase
  const onTargets = [...guestCase.backupsByTarget.values()]
  const test = lastTestOf(guestCase)
  const hidingCopies = [...guestCase.copyBlindSpots, ...guestCase.tapeBlindSpots, ...guestCase.backupBlindSpots]
  const counted = newest !== undefined || reasons.includes('no-restore-point')
  return {
    verdict,
    reasons,
    blindSpots: blindSpotsOf(guestCase),
    taskError: plans.find(({ failure }) => failure && !failure.run?.logged)?.failure?.error ?? null,
    waiver: waiver ? { reason: waiver.reason, until: waiver.until } : null,
    requirements: guestCase.requirements,
    dueAt: isoOrNull(maxBy(plans.filter(mayWork), ({ due }) => due ?? 0)?.due),
    createdAt: isoOrNull(vmidHistory.createdAt),
    newestRestorePoint: isoOrNull(newest?.time),
    proof: newest ? proofOf(guestCase.guest, newest) : null,
    restorePointBasis: newest?.backup.basis ?? null,
    earlierGuestBackups: onTargets.flatMap(({ inherited }) => inherited).length,
    unclaimedBackups: onTargets.flatMap(({ unclaimed }) => unclaimed).length,
    verified: newest?.backup.verified ?? null,
    encrypted: newest?.backup.encrypted ?? null,
    consistency: newest?.run?.logged?.consistency ?? null,
    copies: counted ? copies.length : null,
    currentCopies: counted ? copies.filter(({ current }) => current).length : null,
    copiesComplete: hidingCopies.length === 0 && !guestCase.mayBeOnOlderTapes,
    copyLocations: copies.map(copyReport),
    lastRestoreTest: test
      ? { at: isoTime(test.time), result: test.result, source: test.source, seconds: test.restore?.seconds ?? null }
      : null,
    disksLeftOut: guestCase.completeness.leftOut,
  }
}

/** Returns the function that turns a guest's case into its row of the report. */
export function guestReporter(inventory: Inventory): (guestCase: GuestCase) => JudgedGuest {
  const { site } = inventory
  const { health } = site.evidence
  const pressures = new Map(
    health.nodes.flatMap(({ pressure }) => seenRows(pressure)).map(({ vmid, pressure }) => [vmid, pressure]),
  )
  const agentAddresses = new Map(health.agentAddresses.map(({ vmid, addresses }) => [vmid, seenRows(addresses)]))

  return (guestCase) => {
    const { guest, plans, runs } = guestCase
    const { vmid, config: _config, ...facts } = guest
    const config = seen(guest.config)
    const calendar = calendarOf(inventory, guestCase)
    const begun = runs.some(({ task, result }) => task.status === null && result === 'undetermined')
    return {
      vmid,
      ...facts,
      notes: config?.notes ?? null,
      coverage: guestCase.coverage,
      coverageGap: guestCase.gap,
      jobs: plans.map(({ job }) => job.id),
      plans: calendar.byPlan.map(({ plan, marks }) => planReport(site, plan, guest.node, marks)),
      lastBackup: lastBackupOf(guestCase),
      backupRunning: begun || plans.some(({ busy }) => busy),
      ...protectionOf(guestCase),
      pciDevices: config?.pciDevices ?? null,
      calendar: calendar.own,
      pressure: pressures.get(vmid) ?? null,
      addresses: unique([...(config?.addresses ?? []), ...(agentAddresses.get(vmid) ?? [])]),
      onBoot: config?.onBoot ?? null,
    }
  }
}
