import type { Group, Snapshot } from '../../model/evidence/pbs.ts'
import { by, uniqueBy } from '../../model/lists.ts'
import { seen } from '../../model/part.ts'
import type { RetentionRow } from '../../model/report/pbs.ts'
import type { Place } from '../../model/topology.ts'
import { guestId } from '../../proxmox/ids.ts'
import { mayWriteTo } from '../../proxmox/privileges.ts'
import { type Keep, keepTotal, pruneRemoves } from '../../proxmox/prune.ts'
import { isoTime, MINUTE } from '../../proxmox/time.ts'
import type { GuestCase } from '../guest/case.ts'
import { keepOfPlan, type Plan } from '../guest/coverage.ts'
import type { Inventory } from '../inventory/index.ts'
import { pruneJobsAt } from '../inventory/prune-jobs.ts'
import { endOf, leftBackup, type Run, startOf } from '../inventory/runs.ts'
import type { Site } from '../inventory/site.ts'
import { isAt } from '../inventory/targets/target.ts'

/** The retentions that PVE applies to a backup group. With no job, it is the storage's retention for manual backups. */
function pveKeeps(site: Site, place: Place, guestCase: GuestCase | undefined): (Keep | undefined)[] {
  const plans = guestCase?.plans.filter(({ target }) => isAt(target, place)) ?? []
  if (guestCase && plans.length > 0) return plans.map((plan) => keepOfPlan(site, plan, guestCase.guest.node))
  const jobsKnown = site.evidence.pve.jobs.state === 'read' && !guestCase?.possible.length
  return jobsKnown ? site.storagesAt(place).map(({ keep }) => keep ?? {}) : [undefined]
}

/** The snapshots that a prune should have removed. Only those that were finished when it ran were considered. */
function removable(group: Group, keep: Keep, ranAt: number, zone: string, runs: Run[]): Snapshot[] {
  const underWay = runs.find((run) => startOf(run) < ranAt && (run.end ?? run.task.end ?? ranAt + 1) > ranAt)
  const before = underWay ? startOf(underWay) : ranAt
  return pruneRemoves(
    group.snapshots.filter(({ time }) => time < before),
    keep,
    zone,
  )
}

function removableByAll(group: Group, keeps: Keep[], ranAt: number, zone: string, runs: Run[]): Snapshot[] {
  const [first = [], ...others] = uniqueBy(keeps, (keep) => JSON.stringify(keep)).map((keep) =>
    removable(group, keep, ranAt, zone, runs),
  )
  return first.filter((snapshot) => others.every((removed) => removed.includes(snapshot)))
}

/**
 * Snapshots older than the returned time were certainly there when the prune ran. A later sync can add older snapshots,
 * so in that case only those from the sync before it count.
 */
function surelyPresentBefore({ site, schedules }: Inventory, place: Place, prunedAt: number): number {
  const limits = site.linksInto(place).map(({ server, job }) => {
    if (job.lastStart === null || (job.lastEnd ?? site.now) <= prunedAt) return prunedAt
    const until = Math.min(prunedAt, job.lastStart - MINUTE)
    const earlierRun = schedules.lastStart(job.schedule, seen(site.server(server)?.zone), until)
    return typeof earlierRun === 'number' ? earlierRun - site.evidence.policy.defaults.grace : 0
  })
  return Math.min(prunedAt, ...limits)
}

function unprunedByPbs(inventory: Inventory, place: Place, group: Group, zone: string, runs: Run[]): number | null {
  const results = pruneJobsAt(inventory.site, place).flatMap(({ id, keep, ranWith, lastStart, lastState }) => {
    const isEditedSince = (inventory.retentions.changedAt[`${place.server}/${id}`] ?? 0) > (lastStart ?? 0)
    if (lastStart === null || lastState === null || isEditedSince) return []
    const ranAt = surelyPresentBefore(inventory, place, lastStart)
    return [removableByAll(group, ranWith ? [keep, ranWith] : [keep], ranAt, zone, runs)]
  })
  return results.length > 0 ? new Set(results.flat()).size : null
}

/** PVE prunes after each backup. Logs do not name their job, so a snapshot only counts if every job would remove it. */
function unprunedByPve(
  { retentions }: Inventory,
  group: Group,
  plans: Plan[],
  keeps: Keep[],
  zone: string,
  runs: Run[],
): number | null {
  const last = runs.find((run) => leftBackup(run) && seen(run.task.log)?.command?.prunes)
  if (!last) return null
  const log = seen(last.task.log)
  const ranWith = log?.prunedBy ?? log?.command?.keep
  const owners = plans.flatMap(({ job, destination }) => [`job/${job.id}`, `storage/${destination.id}`])
  if (!ranWith && owners.some((owner) => (retentions.changedAt[owner] ?? 0) > last.task.start)) return null
  return removableByAll(group, ranWith ? [...keeps, ranWith] : keeps, endOf(last), zone, []).length
}

function expectation(inventory: Inventory, place: Place, group: Group, guestCase: GuestCase | undefined) {
  const { site } = inventory
  const server = site.server(place.server)
  const zone = seen(server?.zone)
  const runs = guestCase?.runs.filter(({ target }) => isAt(target, place)) ?? []
  const result = (expectedFrom: RetentionRow['expectedFrom'], keeps: Keep[] = [], unpruned: number | null = null) => ({
    expectedFrom,
    expectedVersions: keeps.length > 0 ? Math.min(...keeps.map(keepTotal)) : null,
    unpruned,
  })

  const jobs = pruneJobsAt(site, place)
  if (jobs.length > 0)
    return result(
      'pbs',
      jobs.map(({ keep }) => keep),
      zone ? unprunedByPbs(inventory, place, group, zone, runs) : null,
    )
  const keeps = pveKeeps(site, place, guestCase)
  const known = keeps.filter((keep) => keep !== undefined)
  if (server?.pruneJobs.state !== 'read' || known.length < keeps.length) return result('unknown')
  const pruning = known.filter((keep) => keepTotal(keep) > 0)
  if (pruning.length === 0) return result('none')
  const plans = guestCase?.plans.filter(({ target }) => isAt(target, place)) ?? []
  return result(
    'pve',
    pruning,
    zone && plans.length > 0 ? unprunedByPve(inventory, group, plans, known, zone, runs) : null,
  )
}

/** The last name under which an earlier report or a log showed each VMID. */
function lastKnownNames({ site }: Inventory): Map<string, string> {
  const { guests = [], formerGuests = [] } = site.evidence.previous ?? {}
  const logged = site.tasks.toReversed().flatMap(({ log }) => seen(log)?.runs ?? [])
  return new Map(
    [...logged, ...formerGuests, ...guests].flatMap(({ type, vmid, name }) =>
      type && name ? [[guestId({ type, vmid }), name] as const] : [],
    ),
  )
}

export function retentionRows(inventory: Inventory, cases: GuestCase[]): RetentionRow[] {
  const { site } = inventory
  const caseByGroup = new Map(cases.map((guestCase) => [guestId(guestCase.guest), guestCase]))
  const names = lastKnownNames(inventory)
  const rows = site.declared.flatMap(({ place, groups }) => {
    const accounts = site.storagesAt(place).flatMap(({ pbs }) => pbs?.username ?? [])
    return [...groups].flatMap(([key, group]): RetentionRow[] => {
      const { type, vmid, owner, snapshots } = group
      const [newest, oldest] = [snapshots[0], snapshots.at(-1)]
      if (!newest || !oldest) return []
      const guestCase = caseByGroup.get(key)
      if (!guestCase && site.neighbourIn(place, group)) return []
      const expected = expectation(inventory, place, group, guestCase)
      return [
        {
          server: place.server,
          datastore: place.store,
          namespace: place.namespace,
          type,
          vmid,
          name: guestCase ? guestCase.guest.name : (names.get(key) ?? null),
          inInventory: guestCase !== undefined,
          versions: snapshots.length,
          protectedVersions: snapshots.filter((snapshot) => snapshot.protected).length,
          ...expected,
          delta: expected.expectedVersions === null ? null : snapshots.length - expected.expectedVersions,
          oldest: isoTime(oldest.time),
          newest: isoTime(newest.time),
          sizeBytes: snapshots.find(({ damaged }) => !damaged)?.size ?? 0,
          foreignOwner:
            owner !== null && accounts.length > 0 && !accounts.some((id) => mayWriteTo(owner, id)) ? owner : null,
        },
      ]
    })
  })
  return rows.sort(
    by(
      (row) => row.server,
      (row) => row.namespace,
      (row) => Number(row.name === null),
      (row) => row.name ?? '',
      (row) => row.vmid,
    ),
  )
}
