import type { AnomalyCode, Severity } from '../../model/codes.ts'
import type { Job, Storage } from '../../model/evidence/pve.ts'
import { unique } from '../../model/lists.ts'
import { seen, whole } from '../../model/part.ts'
import type { Anomaly, Component, Details } from '../../model/report/items.ts'
import { parseCalendarEvent } from '../../proxmox/calendar-event.ts'
import type { GuestCase } from '../guest/case.ts'
import type { Inventory } from '../inventory/index.ts'

function inconsistency(
  code: AnomalyCode,
  component: Component,
  subject: string,
  details: Details,
  severity: Severity = 'warning',
): Anomaly {
  return { code, severity, component, subject, host: null, details, touchesBackups: false }
}

function* jobInconsistencies({ site, targets }: Inventory, job: Job): Generator<Anomaly> {
  const { pools, guests } = site.evidence.pve
  const { id, selection, storage, schedule } = job
  const about = (code: AnomalyCode, details: Details = {}) =>
    inconsistency(code, 'pve', id, details, job.enabled ? 'warning' : 'info')
  if (storage !== null && targets.storage(storage).state === 'gone') yield about('unknown-storage', { storage })
  if (selection.kind === 'pool' && whole(pools)?.includes(selection.pool) === false)
    yield about('unknown-pool', { pool: selection.pool })
  if (selection.kind === 'none') yield about('unsupported-selection')
  if (!parseCalendarEvent(schedule ?? '')) yield about('invalid-schedule', { schedule: schedule ?? '' })
  if (selection.kind === 'vmids' && guests.state === 'read') {
    const present = new Set(guests.value.map(({ vmid }) => vmid))
    const stale = unique(selection.vmids).filter((vmid) => !present.has(vmid))
    if (stale.length > 0) yield about('stale-vmid', { vmids: stale.join(', ') })
  }
}

function unmatchedStorage({ site, absences }: Inventory, storage: Storage, cases: GuestCase[]): Anomaly[] {
  const { topology } = site
  const { id, pbs } = storage
  const address = `${pbs?.host}:${pbs?.port}`
  const namesake = topology.likelyServerOf(storage)
  if (namesake) {
    const details = { server: address, pbs: namesake, setting: `PBS_HOSTNAMES=${address}=${namesake}` }
    return [{ ...inconsistency('pbs-not-matched', 'pbs', id, details, 'critical'), touchesBackups: true }]
  }
  if (topology.unidentifiedCandidates(storage).length > 0 || (absences.excuses(storage) && !site.activity(id).active))
    return []
  const affectsVerdicts = cases.some(({ blindSpots }) =>
    blindSpots.some(({ kind, subject }) => kind === 'inactive' && subject === id),
  )
  const details = { server: address, state: site.activity(id).active ? 'active' : 'inactive' }
  return [
    {
      ...inconsistency('pbs-not-configured', 'pbs', id, details, affectsVerdicts ? 'critical' : 'warning'),
      touchesBackups: affectsVerdicts,
    },
  ]
}

function wrongClock({ site: { clockSkew } }: Inventory): Anomaly[] {
  if (clockSkew === null) return []
  const details = { direction: clockSkew > 0 ? 'ahead' : 'behind', skewSeconds: Math.abs(clockSkew) }
  return [{ ...inconsistency('clock-skew', 'report', 'clock', details, 'critical'), touchesBackups: true }]
}

/** The anomalies in data that was read, such as a job that names an unknown storage. */
export function inconsistenciesOf(inventory: Inventory, cases: GuestCase[]): Anomaly[] {
  const { site, absences, presences } = inventory
  const offClock = [...site.nodes.values()].filter(({ zoneNamed }) => zoneNamed !== undefined)
  return [
    ...wrongClock(inventory),
    ...site.jobs.flatMap((job) => [...jobInconsistencies(inventory, job)]),
    ...site.topology.unmatchedStorages().flatMap((storage) => unmatchedStorage(inventory, storage, cases)),
    ...absences.all.map(({ subject, host, why }) => ({
      ...inconsistency(
        'target-away',
        host ? 'pbs' : 'pve',
        subject,
        { why, read: host === subject && !presences.wasEverRead(host) ? 'never' : null },
        'info',
      ),
      host,
    })),
    ...site.evidence.pbs
      .filter((server) => site.isTenantOf(server))
      .map(({ name }) => ({ ...inconsistency('tenant-token', 'pbs', name, {}, 'info'), host: name })),
    ...offClock.map(({ name, zone, zoneNamed }) => ({
      ...inconsistency('zone-mismatch', 'pve', name, { named: zoneNamed || null, offset: `UTC${seen(zone)}` }),
      host: name,
    })),
    ...cases
      .filter(({ backupsByTarget }) => [...backupsByTarget.values()].some(({ misdated }) => misdated))
      .map(({ guest }) => inconsistency('future-snapshot', 'pbs', `${guest.vmid}`, {})),
    ...site.evidence.unreadableHistory.map(({ file, detail }) =>
      inconsistency('history-unreadable', 'report', file, { detail }),
    ),
    ...(site.evidence.pve.archives ? [] : [inconsistency('earlier-format', 'report', '1', {}, 'info')]),
  ]
}
