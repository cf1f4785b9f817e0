import type { Guest } from '../../model/evidence/pve.ts'
import type { Copy } from '../../model/report/guest.ts'
import { placeKey } from '../../model/topology.ts'
import { guestId } from '../../proxmox/ids.ts'
import { isoTime } from '../../proxmox/time.ts'
import type { Site } from '../site/site.ts'
import { datastoreOf, isRestorable, type RestorePoint } from './restore-points.ts'

/** `complete` is false when a sync job or its target could not be read. */
export function copiesOf(site: Site, guest: Guest, points: RestorePoint[]): { copies: Copy[]; complete: boolean } {
  const key = guestId(guest)
  const copies = new Map<string, Copy>()
  for (const { location, time, place } of points) {
    if (!copies.has(location))
      copies.set(location, { location, newest: isoTime(time), basis: place ? 'snapshot' : 'task-log' })
  }

  let complete = site.evidence.pbs.every(
    ({ syncJobs, remotes }) => syncJobs.state === 'read' && remotes.state === 'read',
  )
  const proven = new Set(site.declared.filter(({ groups }) => groups.has(key)).map(({ place }) => placeKey(place)))
  for (const { from, to } of site.syncLinks) {
    if (!proven.has(placeKey(from))) continue
    const target = to && site.listing(to)
    if (!target || target.mayHide(guest.vmid)) complete = false
    // A backup time in common is what tells a copy from another cluster's guest with the same VMID.
    const sourceTimes = new Set(
      site
        .listing(from)
        .groups.get(key)
        ?.snapshots.map(({ time }) => time),
    )
    const newest = target?.groups
      .get(key)
      ?.snapshots.find((snapshot) => sourceTimes.has(snapshot.time) && isRestorable(site, snapshot))
    if (!to || !newest) continue
    proven.add(placeKey(to))
    const location = datastoreOf(to)
    if (!copies.has(location)) copies.set(location, { location, newest: isoTime(newest.time), basis: 'sync' })
  }
  return { copies: [...copies.values()], complete }
}
