import type { AnomalyCode, Severity } from '../../model/codes.ts'
import type { Job } from '../../model/evidence/pve.ts'
import { unique } from '../../model/lists.ts'
import { whole } from '../../model/part.ts'
import type { Anomaly, Component, Details } from '../../model/report/items.ts'
import { parseCalendarEvent } from '../../proxmox/calendar-event.ts'
import type { GuestCase } from '../guest/case.ts'
import type { Site } from '../site/site.ts'

function oddity(
  code: AnomalyCode,
  component: Component,
  subject: string,
  details: Details,
  severity: Severity = 'warning',
): Anomaly {
  return { code, severity, component, subject, host: null, details, touchesBackups: false }
}

function* jobOddities(site: Site, job: Job): Generator<Anomaly> {
  const { pools, guests } = site.evidence.pve
  const { id, selection, storage, schedule } = job
  const about = (code: AnomalyCode, details: Details = {}) =>
    oddity(code, 'pve', id, details, job.enabled ? 'warning' : 'info')
  if (storage !== null && site.storageTarget(storage).kind === 'gone') yield about('unknown-storage', { storage })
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

/** What was read, and does not add up. */
export function odditiesOf(site: Site, cases: GuestCase[]): Anomaly[] {
  const unconfigured = site.topology.unmatchedStorages().filter(({ id }) => site.storageTarget(id).kind === 'unlisted')
  return [
    ...site.jobs.flatMap((job) => [...jobOddities(site, job)]),
    ...unconfigured.map(({ id, pbs }) =>
      oddity('pbs-not-configured', 'pbs', id, { server: `${pbs?.host}:${pbs?.port}` }),
    ),
    ...cases
      .filter(({ misdated }) => misdated)
      .map(({ guest }) => oddity('future-snapshot', 'pbs', `${guest.vmid}`, {})),
    ...site.evidence.unreadableHistory.map(({ file, detail }) =>
      oddity('history-unreadable', 'report', file, { detail }),
    ),
  ]
}
