import { unique } from '../../model/lists.ts'
import { seen, seenRows } from '../../model/part.ts'
import type { GuestReport } from '../../model/report/guest.ts'
import type { Site } from '../site/site.ts'
import { isoOrNull } from '../site/values.ts'
import { dayStates, markDays } from './calendar.ts'
import type { Auditor, GuestCase } from './case.ts'
import { modeOf, type Plan } from './coverage.ts'
import { judge } from './verdict.ts'

function planReport(site: Site, { job, target, coverage }: Plan, node: string): GuestReport['plans'][number] {
  const pbs = target.storage?.pbs
  return {
    job: job.id,
    coverage,
    storage: target.id,
    server: target.kind === 'listed' ? target.place.server : (pbs?.host ?? null),
    namespace: pbs?.namespace ?? null,
    mode: modeOf(site, job, node),
    schedule: job.schedule,
  }
}

function lastBackupOf({ lastAttempt: run }: GuestCase): GuestReport['lastBackup'] {
  if (!run) return null

  return {
    result: run.result,
    endedAt: isoOrNull(run.end ?? (run.result === 'undetermined' ? null : run.task.end)),
    durationSeconds: run.seconds,
    error: run.error,
  }
}

export function guestReports(auditor: Auditor, cases: GuestCase[]): GuestReport[] {
  const { site } = auditor
  const { health } = site.evidence
  const pressures = new Map(
    health.nodes.flatMap(({ pressure }) => seenRows(pressure)).map(({ vmid, pressure }) => [vmid, pressure]),
  )
  const agentAddresses = new Map(health.agentAddresses.map(({ vmid, addresses }) => [vmid, seenRows(addresses)]))

  return cases.map((guestCase) => {
    const { guest, newest, plans, due, copies, volumes } = guestCase
    const { config: _config, ...facts } = guest
    const config = seen(guest.config)
    const { verdict, reasons, blindSpots, waiver, sawAllTargets } = judge(auditor, guestCase)
    const late = reasons.includes('overdue') || reasons.includes('no-restore-point')
    return {
      ...facts,
      notes: config?.notes ?? null,
      coverage: guestCase.coverage,
      coverageGap: guestCase.gap,
      jobs: plans.map(({ job }) => job.id),
      plans: plans.map((plan) => planReport(site, plan, guest.node)),
      lastBackup: lastBackupOf(guestCase),
      verdict,
      reasons,
      blindSpots,
      taskError: late && due !== null ? auditor.runs.earlyFailure(guest, due) : null,
      waiver: waiver ? { reason: waiver.reason, until: waiver.until } : null,
      requirements: guestCase.requirements,
      dueAt: isoOrNull(due),
      backupRunning: guestCase.inProgress === true,
      newestRestorePoint: isoOrNull(newest?.time),
      restorePointBasis: newest ? (newest.place ? 'snapshot' : 'task-log') : null,
      verified: newest?.verified ?? null,
      encrypted: newest?.encrypted ?? null,
      copies: newest || reasons.includes('no-restore-point') ? copies.copies.length : null,
      copiesComplete: copies.complete && sawAllTargets,
      copyLocations: copies.copies,
      disksLeftOut: volumes?.filter(({ state }) => state !== 'included') ?? null,
      calendar: markDays(dayStates(auditor, guestCase)),
      pressure: pressures.get(guest.vmid) ?? null,
      addresses: unique([...(config?.addresses ?? []), ...(agentAddresses.get(guest.vmid) ?? [])]),
      onBoot: config?.onBoot ?? null,
    }
  })
}
