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
import { damageCheck, intactSince } from './soundness.ts'
import { type Backup, type Target, unreadable } from './target.ts'
import { byTaskLog } from './task-log.ts'

/** Where two servers have one host name and one datastore name, only the tasks tell on which a verification ran. */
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

/** A namespace on a configured PBS. Unless it is away, only its listing counts. */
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
  // A row or a group that failed names its guest, but a filtered list could lack anyone's.
  const filtered = causes.some(({ source }) => !source.includes('/snapshots'))
  const refusedFor = groupBy(seen(content)?.refused ?? [], ({ vmid }) => vmid)
  const anonymous = refusedFor.get(null) ?? []

  function backupsIn(group: Group): Backup[] {
    const { owner } = group
    // A sync writes as an account of its own.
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
        // No log tells what a sync brought.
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

/** A PBS storage that matches no configured server. The log stands in, unless it may be one of them after all. */
export function unmatchedTarget(
  site: Site,
  absences: Absences,
  storage: Storage,
  pbs: NonNullable<Storage['pbs']>,
): Target {
  const { topology } = site
  const { active, causes } = site.activity(storage.id)
  function blindSpotOf() {
    if (topology.namesake(storage)) return blindSpot('target', storage.id)
    if (absences.excuses(storage)) return null
    if (topology.silentCandidates(storage).length > 0) return blindSpot('target', storage.id)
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
