import type { Group, Snapshot } from '../../../model/evidence/pbs.ts'
import type { Storage } from '../../../model/evidence/pve.ts'
import { groupBy } from '../../../model/lists.ts'
import { readFailuresOf, seen, seenRows } from '../../../model/part.ts'
import { type Place, placeKey } from '../../../model/topology.ts'
import { guestId } from '../../../proxmox/ids.ts'
import { DEFAULT_PORTS } from '../../../proxmox/ports.ts'
import { mayWriteTo } from '../../../proxmox/privileges.ts'
import type { Absences } from '../absences.ts'
import { blindSpot } from '../blind-spot.ts'
import type { Site } from '../site.ts'
import { damageCheck, intactSince } from './damage.ts'
import { type Backup, type Target, unreadable } from './target.ts'
import { byTaskLog } from './task-log.ts'

/**
 * Returns a test of whether a verification ran on the sync source. If both servers have the same host name and
 * datastore name, only the local task history can tell.
 */
function ranOnSameNamedServer(site: Site, place: Place, sources: Place[]): (verifiedAt: number | undefined) => boolean {
  const hostOf = (server: string) =>
    seenRows(site.server(server)?.datastores)
      .map(({ gc }) => seen(gc)?.node)
      .find(Boolean)
  const here = hostOf(place.server)
  const hasSameNamedSource = sources.some(
    ({ server, store }) =>
      server !== place.server && store === place.store && (!here || (hostOf(server) ?? here) === here),
  )
  if (!hasSameNamedSource) return () => false
  const { tasks, verifyJobs } = site.server(place.server) ?? {}
  const ownStarts = new Set([
    ...seenRows(tasks).flatMap(({ kind, store, start }) => (kind === 'verify' && store === place.store ? start : [])),
    ...seenRows(verifyJobs).map(({ lastStart }) => lastStart),
  ])
  return (verifiedAt) => verifiedAt !== undefined && !ownStarts.has(verifiedAt)
}

/** A namespace on a configured PBS. Only its listing counts, unless it is away, when the task logs are used. */
export function namespaceTarget(site: Site, absences: Absences, place: Place): Target {
  const { content, groups } = site.listing(place)
  const location = `${place.server}/${place.store}`
  const sources = site.linksInto(place).map(({ from }) => site.listing(from))
  const accounts = site.storagesAt(place).flatMap(({ pbs }) => pbs?.username ?? [])
  const damageOf = damageCheck(site, place)
  const chunkLoss = site.chunkLosses.get(location)
  const pulledFrom = site.linksInto(place).flatMap(({ from, job }) => (job.direction === 'pull' ? from : []))
  const ranOnSource = ranOnSameNamedServer(site, place, pulledFrom)

  const causes = content ? readFailuresOf(content) : []
  const gap = blindSpot('target', location, causes)
  // A failed row or group only affects its own guest, but a list filtered by privileges could be missing any guest.
  const filtered = causes.some(({ source }) => !source.includes('/snapshots'))
  const refusedFor = groupBy(seen(content)?.refused ?? [], ({ vmid }) => vmid)
  const anonymous = refusedFor.get(null) ?? []

  function backupsIn(group: Group): Backup[] {
    const { owner } = group
    // A sync job writes under its own account, so a different owner means nothing on a synced namespace.
    const foreignOwner =
      sources.length === 0 && owner !== null && accounts.length > 0 && !accounts.some((id) => mayWriteTo(owner, id))
    const atSource = sources.flatMap((source) => source.groups.get(guestId(group))?.snapshots ?? [])
    const inherited = ({ time, verifiedAt, verifiedElsewhere }: Snapshot) =>
      sources.length > 0 &&
      (verifiedElsewhere ||
        ranOnSource(verifiedAt) ||
        atSource.some(
          (original) => original.time === time && original.verification && original.verifiedAt === verifiedAt,
        ))
    const intact = chunkLoss && intactSince(chunkLoss.since, group, (snapshot) => !inherited(snapshot))
    return group.snapshots.map((snapshot) => ({
      time: snapshot.time,
      basis: 'snapshot',
      file: null,
      node: null,
      sizeBytes: snapshot.damaged ? null : snapshot.size,
      damage: damageOf(group, snapshot),
      verified: snapshot.verification === 'ok' && !inherited(snapshot),
      verifiedAt: snapshot.verifiedAt ?? null,
      encrypted: snapshot.encrypted,
      disks: snapshot.disks ?? (snapshot.withoutData ? [] : null),
      foreignOwner,
      dated: true,
      testNote: snapshot.testNote,
      key: snapshot.key,
      mayLackChunks: intact?.has(snapshot) === false,
      arrivedVerified: snapshot.verification === 'ok' && inherited(snapshot),
    }))
  }

  return {
    location,
    place,
    copiedElsewhere: site.topology.mayBePulled(place),
    contentsOf(guest, runs) {
      if (!content || content.state === 'missing') {
        if (!absences.ofStore(place)) return unreadable(gap)
        // The task logs do not show what a sync job copied here.
        return {
          ...byTaskLog(runs, 'pbs'),
          backupBlindSpots: sources.length > 0 ? [blindSpot('away', placeKey(place))] : [],
        }
      }
      const group = groups.get(guestId(guest))
      const own = refusedFor.has(guest.vmid)
      return {
        backups: group ? backupsIn(group) : [],
        listed: true,
        backupBlindSpots: own || filtered || anonymous.length > 0 ? [gap] : [],
        faultBlindSpots: own || anonymous.some(({ mayHaveFailed }) => mayHaveFailed) ? [gap] : [],
      }
    },
  }
}

/**
 * A PBS storage that matches no configured server. The task logs are used instead, unless it may be a configured server
 * under another address.
 */
export function unmatchedTarget(
  site: Site,
  absences: Absences,
  storage: Storage,
  pbs: NonNullable<Storage['pbs']>,
): Target {
  const { topology } = site
  const { active, causes } = site.activity(storage.id)
  function blindSpotOf() {
    if (topology.likelyServerOf(storage)) return blindSpot('target', storage.id)
    if (absences.excuses(storage)) return null
    if (topology.unidentifiedCandidates(storage).length > 0) return blindSpot('target', storage.id)
    return active ? null : blindSpot(causes.length > 0 ? 'target' : 'inactive', storage.id, causes)
  }
  const why = blindSpotOf()
  return {
    location: `${pbs.host}${pbs.port === DEFAULT_PORTS.pbs ? '' : `:${pbs.port}`}/${pbs.datastore}`,
    place: null,
    copiedElsewhere: topology.mayBePulled({ store: pbs.datastore, namespace: pbs.namespace }),
    contentsOf: (_guest, runs) => (why ? unreadable(why) : byTaskLog(runs, 'pbs')),
  }
}
