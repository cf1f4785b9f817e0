import type { StoredGroup, Vanished } from '../../model/evidence/index.ts'
import { maxBy } from '../../model/lists.ts'
import { seen, seenRows } from '../../model/part.ts'
import { placeKey } from '../../model/topology.ts'
import { groupName } from '../../proxmox/backup-names.ts'
import type { GuestCase } from '../guest/case.ts'
import { startedByPerson } from '../guest/manual-runs.ts'
import type { Inventory } from '../inventory/index.ts'
import { endOf, NAMING_LAG, type Run, startOf } from '../inventory/runs.ts'
import { type Listing, writesTo } from './listings.ts'

type Remover = NonNullable<Vanished['removedBy']>

/**
 * Returns a test of whether the backup made at a given time was manual, according to its log or the previous report.
 */
export function manualCheck(
  inventory: Inventory,
  { guest, runs }: GuestCase,
  before: StoredGroup | undefined,
): (time: number) => boolean {
  const manual = runs.filter((run) => startedByPerson(inventory, guest, run))
  const made = (run: Run, time: number) => Math.abs((run.logged?.snapshotTime ?? startOf(run)) - time) <= NAMING_LAG
  return (time) => Boolean(before?.manual?.includes(time)) || manual.some((run) => made(run, time))
}

/**
 * The tasks that removed backups: "Remove" and "Prune" in PVE, and "Prune" in PBS. Removing a snapshot directly in PBS
 * leaves no task.
 */
function removalsOn(
  { site, targets }: Inventory,
  listing: Listing,
  { guest, runs }: GuestCase,
  since: number,
): Remover[] {
  const onPve = [...site.nodes.values()]
    .filter(({ name }) => name === (listing.node ?? name))
    .flatMap(({ tasks }) => seen(tasks)?.deletions ?? [])
    .filter(
      ({ storage, vmid, time }) =>
        time >= since && (vmid ?? guest.vmid) === guest.vmid && writesTo(listing, targets.storage(storage).target),
    )
  const { place } = listing.target
  if (!place) return onPve
  // The prune that vzdump runs after a backup is a PBS task too, and is ignored.
  const isPartOfBackup = (start: number) => runs.some((run) => start >= startOf(run) && start <= endOf(run))
  const onPbs = seenRows(site.server(place.server)?.tasks).filter(({ kind, store, namespace, group, start }) => {
    const key = placeKey({ server: place.server, store, namespace })
    const reachesIt = group
      ? key === placeKey(place) && group === groupName(guest)
      : `${placeKey(place)}/`.startsWith(`${key}/`)
    return kind === 'prune' && start >= since && reachesIt && !isPartOfBackup(start)
  })
  // A prune started from PVE is a task on both sides, and only PVE's task names the person.
  return onPve.length > 0 ? onPve : onPbs.map(({ user, start }) => ({ user, time: start }))
}

/** The user and time of the latest task that removed a guest's backups from one of these listings. */
export function removerOf(
  inventory: Inventory,
  listings: Listing[],
  guestCase: GuestCase,
  since: number,
): Remover | undefined {
  const removals = listings.flatMap((listing) => removalsOn(inventory, listing, guestCase, since))
  const last = maxBy(removals, ({ time }) => time)
  return last && { user: last.user, time: last.time }
}
