import { z } from 'zod'
import type { Topic } from '../../model/codes.ts'
import { groupBy, unique } from '../../model/lists.ts'
import type { JudgedGuest } from '../../model/report/guest.ts'
import type { HostFacts } from '../../model/report/health.ts'
import type { PbsJobReport, RetentionRow } from '../../model/report/pbs.ts'
import { placeKey } from '../../model/topology.ts'
import type { GuestCase } from '../guest/case.ts'
import type { Detection } from './check.ts'

// Helpers that give a finding its subject, host and VMIDs, so that all checks name one thing in the same way.

/** The details of a finding that is about several guests. */
export const GuestCount = z.object({ count: z.number() })
type GuestCount = z.infer<typeof GuestCount>

/** Groups retention rows by namespace, to give one finding for each namespace and not one for each backup group. */
export function byNamespace(all: RetentionRow[]) {
  const namespaces = groupBy(all, ({ server, datastore, namespace }) =>
    placeKey({ server, store: datastore, namespace }),
  )
  return [...namespaces].map(([subject, rows]) => ({
    subject,
    host: rows[0].server,
    vmids: rows.map(({ vmid }) => vmid),
    rows,
  }))
}

/** A single `info` finding that lists all these guests, except those that are exempt. */
export function adviceOn(guests: JudgedGuest[]): Detection<'info', GuestCount>[] {
  const vmids = guests.filter(({ verdict }) => verdict !== 'exempt').map(({ vmid }) => vmid)
  return vmids.length > 0 ? [{ severity: 'info', subject: null, vmids, details: { count: vmids.length } }] : []
}

/** One warning for each subject that `subjectsOf` returns, with the guests that it was returned for. */
export function perSubject(
  cases: GuestCase[],
  subjectsOf: (guestCase: GuestCase) => string[],
): Detection<'warning', GuestCount>[] {
  const pairs = cases
    .filter(({ verdict }) => verdict !== 'exempt')
    .flatMap((guestCase) => unique(subjectsOf(guestCase)).map((subject) => ({ subject, vmid: guestCase.guest.vmid })))
  return [...groupBy(pairs, ({ subject }) => subject)].map(([subject, alike]) => ({
    severity: 'warning',
    subject,
    vmids: alike.map(({ vmid }) => vmid),
    details: { count: alike.length },
  }))
}

export const onGuest = ({ vmid }: { vmid: number }) => ({ subject: `${vmid}`, vmids: [vmid] })

export const onPool = ({ host, name }: { host: string; name: string }) => ({ subject: `${host}/${name}`, host })

export const onDisk = ({ host, path }: { host: string; path: string }, hosts: HostFacts[]) => ({
  subject: `${host}:${path}`,
  host,
  component: hosts.find(({ name }) => name === host)?.kind ?? 'pve',
})

const JOB_TOPICS: Record<PbsJobReport['kind'], Topic> = {
  verify: 'integrity',
  'sync-pull': 'copies',
  'sync-push': 'copies',
  tape: 'copies',
  prune: 'retention',
  gc: 'retention',
}

export const PBS_JOB_TOPICS = unique(Object.values(JOB_TOPICS))

export const onPbsJob = ({ server, id, kind }: PbsJobReport) => ({
  subject: `${server}/${id}`,
  host: server,
  topic: JOB_TOPICS[kind],
})
