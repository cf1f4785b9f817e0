import type { Guest } from '../../model/evidence/pve.ts'
import { groupBy } from '../../model/lists.ts'
import { readFailuresOf } from '../../model/part.ts'
import { type SyncLink, samePlace } from '../../model/topology.ts'
import { type BlindSpot, blindSpot } from '../inventory/blind-spot.ts'
import type { Inventory } from '../inventory/index.ts'
import { filterIncludes } from '../inventory/tapes.ts'
import type { Target } from '../inventory/targets/target.ts'
import { type Copy, type CopyContext, CopyFreshness } from './copy-freshness.ts'
import type { OnTape } from './tape-copies.ts'

export interface Copies {
  copies: Copy[]
  /** The sync jobs that report success but have copied nothing of this guest. */
  emptySyncs: SyncLink[]
  /** What could hide a copy, in addition to what could hide a restore point. */
  copyBlindSpots: BlindSpot[]
  /** These have no `causes`, because unread tape data does not make the report incomplete. */
  tapeBlindSpots: BlindSpot[]
  mayBeOnOlderTapes: boolean
}

/** A sync job that could not be read, or whose other end is unknown, may make a copy that the audit cannot see. */
function syncBlindSpots({ site }: Inventory, { guest, requirements }: CopyContext, withBackups: Target[]): BlindSpot[] {
  const lists = site.evidence.pbs.flatMap(({ syncJobs, remotes }) => [syncJobs, remotes])
  const leavesSight = (link: SyncLink) =>
    link.to === null &&
    filterIncludes(link.job, guest) !== false &&
    withBackups.some(({ place }) => place && samePlace(place, link.from))
  const syncedWithoutJob =
    withBackups.some(({ place }) => place) && site.lastSyncWithoutJob >= site.now - requirements.rpo
  const unfollowed =
    syncedWithoutJob || withBackups.some(({ copiedElsewhere }) => copiedElsewhere) || site.syncLinks.some(leavesSight)
  return unfollowed || lists.some(({ state }) => state !== 'read')
    ? [blindSpot('copies', null, lists.flatMap(readFailuresOf))]
    : []
}

/** If a job's group filter cannot be evaluated, it is unknown whether an old copy should have been updated. */
function unreadFilters({ site, tapes }: Inventory, guest: Guest, copies: Copy[]): BlindSpot[] {
  const hasUnreadFilter = ({ tape, newest: { target } }: Copy) =>
    tape
      ? tapes.hasUnreadableFilter(tape.from, guest)
      : target.place && site.linksInto(target.place).some(({ job }) => filterIncludes(job, guest) === null)
  return copies
    .filter((copy) => !copy.current && hasUnreadFilter(copy))
    .map(({ newest }) => blindSpot('filter', newest.target.location))
}

export function copiesOf(inventory: Inventory, context: CopyContext, onTape: OnTape[]): Copies {
  const freshness = new CopyFreshness(inventory, context)
  const newestOnEach = [...context.backupsByTarget.values()].flatMap(({ points }) => points[0] ?? [])
  const copies = newestOnEach.map((newest): Copy => {
    const links = freshness.linksInto(newest.target)
    const current = freshness.isCurrent(newest)
    const behind = current
      ? undefined
      : links.find((link) => newest.time < (freshness.expectedBackupTime(link) ?? 0) && !freshness.isExcused(link))
    return { newest, synced: links.length > 0 && newest.run?.target !== newest.target, current, behind }
  })
  const newestOnTape = Math.max(0, ...onTape.map(({ newest }) => newest.time))
  copies.push(...onTape.map((copy) => freshness.onTape(copy, copy.newest.time === newestOnTape)))
  copies.sort((a, b) => b.newest.time - a.newest.time)
  // Two namespaces on the same datastore count as one copy.
  const byLocation = [...groupBy(copies, ({ newest }) => newest.target.location).values()]
  return {
    copies: byLocation.map((alike) => alike.find(({ current }) => current) ?? alike[0]),
    emptySyncs: inventory.site.syncLinks.filter((link) => freshness.copiedNothing(link)),
    tapeBlindSpots: newestOnEach.flatMap(({ target: { place } }) =>
      place && inventory.tapes.mayHide(place, context.guest) ? blindSpot('tapes', place.server) : [],
    ),
    mayBeOnOlderTapes: newestOnEach.some(({ target: { place } }) => place && inventory.tapes.hasOlderSets(place)),
    copyBlindSpots: [
      ...syncBlindSpots(
        inventory,
        context,
        newestOnEach.map(({ target }) => target),
      ),
      ...unreadFilters(inventory, context.guest, copies),
    ],
  }
}
