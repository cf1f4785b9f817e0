import type { Group, Snapshot } from '../../../model/evidence/pbs.ts'
import { seen, seenRows } from '../../../model/part.ts'
import type { Place } from '../../../model/topology.ts'
import { guestId } from '../../../proxmox/ids.ts'
import type { Site } from '../site.ts'
import type { Damage } from './target.ts'

/**
 * Returns a function that finds the damage to a snapshot in this namespace. A garbage collection's warning is ignored
 * if the snapshot passed verification afterwards.
 */
export function damageCheck(site: Site, place: Place): (group: Group, snapshot: Snapshot) => Damage | null {
  const gc = seen(seenRows(site.server(place.server)?.datastores).find(({ name }) => name === place.store)?.gc)
  const named = [
    ...(seen(gc?.missingChunks)?.snapshots ?? []).map((snapshot) => ({ snapshot, at: gc?.lastStart })),
    ...(gc?.failedOn ? [{ snapshot: gc.failedOn, at: gc.lastEnd }] : []),
  ].filter(({ snapshot }) => snapshot.namespace === place.namespace)
  const namedAt = new Map(named.map(({ snapshot, at }) => [`${guestId(snapshot)} ${snapshot.time}`, at ?? site.now]))

  return (group, { time, damaged, verification, verifiedAt }) => {
    if (damaged) return { kind: 'manifest', foundAt: null }
    if (verification === 'failed') return { kind: 'verification', foundAt: verifiedAt ?? null }
    const foundAt = namedAt.size > 0 ? namedAt.get(`${guestId(group)} ${time}`) : undefined
    return foundAt !== undefined && (verifiedAt ?? 0) < foundAt ? { kind: 'gc', foundAt } : null
  }
}

/**
 * The snapshots of a group that are known to need none of the lost chunks: those verified since the loss, and those
 * made since then on top of an intact one. A backup reuses the previous snapshot's chunks without reading them, unless
 * that snapshot failed verification.
 */
export function intactSince(
  since: number,
  { snapshots }: Group,
  isOwnResult: (snapshot: Snapshot) => boolean,
): Set<Snapshot> {
  const intact = new Set<Snapshot>()
  let before: Snapshot | undefined
  for (const snapshot of snapshots.toReversed()) {
    const { time, verification, verifiedAt = 0 } = snapshot
    const startedAfresh = before?.verification === 'failed' && (before.verifiedAt ?? time) < time
    const hasIntactBase = before !== undefined && (intact.has(before) || startedAfresh)
    const passed = verification === 'ok' && verifiedAt >= since && isOwnResult(snapshot)
    if (passed || (time >= since && hasIntactBase && verification !== 'failed')) intact.add(snapshot)
    before = snapshot
  }
  return intact
}
