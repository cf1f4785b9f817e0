import type { Guest, Storage } from '../../model/evidence/pve.ts'
import { groupBy, unique, uniqueBy } from '../../model/lists.ts'
import { seen, seenRows } from '../../model/part.ts'
import { type Place, placeKey } from '../../model/topology.ts'
import { guestId } from '../../proxmox/ids.ts'
import { type Keep, keepTotal, type Prunable } from '../../proxmox/prune.ts'
import type { GuestCase } from '../guest/case.ts'
import { keepOfPlan } from '../guest/coverage.ts'
import type { Inventory } from '../inventory/index.ts'
import { pruneJobsAt } from '../inventory/prune-jobs.ts'
import type { Run } from '../inventory/runs.ts'
import { shareBackups, type Target } from '../inventory/targets/target.ts'

/**
 * A list of backups that can be compared between two nights: a PBS namespace, or a file storage as its nodes see it.
 */
export interface Listing {
  /** It changes if the storage is pointed to another folder or share, so that different places are never compared. */
  key: string
  location: string
  target: Target
  /** Set for a storage that is not shared. */
  node: string | null
  readWhole: boolean
  /** The time zone that its prunes use to count days. */
  zone: string | undefined
  /** The keys of the listings whose deletions a sync job repeats here. */
  mirrors: string[]
  /** All the backups under a guest's VMID, whoever owns them, since a prune counts them all. */
  listed(guest: Guest): Prunable[]
}

function namespaceListing(inventory: Inventory, place: Place): Listing[] {
  const { site, targets, absences } = inventory
  const server = site.server(place.server)
  const comesAndGoes =
    seenRows(server?.datastores).some(({ name, removable }) => name === place.store && removable) ||
    site.evidence.policy.intermittent.includes(place.server) ||
    site.storagesAt(place).some((storage) => absences.excuses(storage))
  if (comesAndGoes) return []
  const { content, groups } = site.listing(place)
  const location = placeKey(place)
  // Without the list of datastores, this one might be removable.
  const readWhole = content?.state === 'read' && server?.datastores.state !== 'missing'
  const listed = (guest: Guest) => groups.get(guestId(guest))?.snapshots ?? []
  return [
    {
      key: location,
      location,
      target: targets.at(place),
      node: null,
      readWhole,
      zone: seen(server?.zone),
      mirrors: site
        .linksInto(place)
        .filter(({ job }) => job.removeVanished !== false)
        .map(({ from }) => placeKey(from)),
      listed,
    },
  ]
}

function storageListings({ site, targets, absences }: Inventory, storage: Storage): Listing[] {
  const { id, shared, type, folder, share } = storage
  if (absences.excuses(storage)) return []
  const listings = (site.evidence.pve.archives ?? []).filter((listing) => listing.storage === id)
  return [...groupBy(listings, ({ node }) => (shared ? null : node))].map(([node, own]) => {
    const archives = groupBy(
      own.flatMap(({ content }) => seenRows(content)),
      guestId,
    )
    // A directory storage is shared only because the admin says so, and another node may see different files.
    const seenFrom = type === 'dir' || !shared ? own.map((listing) => listing.node).sort() : []
    return {
      key: [id, folder, share, ...seenFrom].join('|'),
      location: node === null ? id : `${node}/${id}`,
      target: targets.storage(id).target,
      node,
      readWhole: own.every(({ content }) => content.state === 'read'),
      zone: seen(site.nodes.get(own[0].node)?.zone),
      mirrors: [],
      listed: (guest) => uniqueBy(archives.get(guestId(guest)) ?? [], ({ volid }) => volid),
    }
  })
}

export function listingsOf(inventory: Inventory): Listing[] {
  const { site, targets } = inventory
  const places = unique(targets.known.flatMap(({ place }) => place ?? []))
  return [
    ...places.flatMap((place) => namespaceListing(inventory, place)),
    ...site.storages.filter(({ pbs }) => !pbs).flatMap((storage) => storageListings(inventory, storage)),
  ]
}

/** The retention that a run applied. For a script or a deleted job, only the logged command line shows it. */
function keepOfRun({ site, targets }: Inventory, { task }: Run): Keep | undefined {
  const command = seen(task.log)?.command
  if (!command) return undefined
  if (!command.prunes) return {}
  return command.keep ?? targets.destination(command, task.node).storage?.keep ?? seen(site.vzdumpConf(task.node))?.keep
}

export const writesTo = ({ target }: Listing, other: Target | null): boolean => shareBackups(target, other)

export interface Retention {
  keeps: Keep[]
  /** False if other retentions may apply that could not be read. */
  complete: boolean
}

/** Every retention that applies to a guest on a listing, or that a run has applied there since the given time. */
export function retentionOn(inventory: Inventory, listing: Listing, guestCase: GuestCase, since: number): Retention {
  const { site } = inventory
  const { guest, plans, possible, runs, unreadNodes } = guestCase
  const { place } = listing.target
  const planned = [...plans, ...possible].filter((plan) => writesTo(listing, plan.target))
  const ran = runs.filter((run) => writesTo(listing, run.target) && (run.task.end ?? since) >= since)
  const byPve = [
    ...planned.map((plan) => keepOfPlan(site, plan, guest.node)),
    // If a run's log is missing, assume that it used the retention of one of the plans.
    ...ran.map((run) => keepOfRun(inventory, run) ?? (planned.length > 0 ? {} : undefined)),
  ]
  const byPbs = place ? pruneJobsAt(site, place).map(({ keep }) => keep) : []
  const keeps = [...byPbs, ...byPve].filter((keep): keep is Keep => keep !== undefined && keepTotal(keep) > 0)
  const lists = [site.evidence.pve.jobs, ...(place ? [site.server(place.server)?.pruneJobs] : [])]
  return {
    keeps: uniqueBy(keeps, (keep) => JSON.stringify(keep)),
    complete: lists.every((list) => list?.state === 'read') && !byPve.includes(undefined) && unreadNodes.length === 0,
  }
}
