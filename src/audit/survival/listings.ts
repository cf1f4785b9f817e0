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

/** One listing that two nights can be compared by: a PBS namespace, or a file storage as its nodes see it. */
export interface Listing {
  /** Changes when the same name comes to mean another place. */
  key: string
  location: string
  target: Target
  /** Of a storage that is not shared. */
  node: string | null
  readWhole: boolean
  /** In which its prunes count days. */
  zone: string | undefined
  /** The keys of the shelves whose deletions a sync job brings here. */
  mirrors: string[]
  /** All that lies under a guest's VMID, its own or not, since a prune counts it all. */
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
  // Without the list of datastores, nothing tells that this one is not removable.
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
    // A directory is only declared shared, so another node may see other files.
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

/** What a run pruned by, which for a script or a job that is gone only its command line tells. */
function keepOfRun({ site, targets }: Inventory, { task }: Run): Keep | undefined {
  const command = seen(task.log)?.command
  if (!command) return undefined
  if (!command.prunes) return {}
  return command.keep ?? targets.destination(command, task.node).storage?.keep ?? seen(site.vzdumpConf(task.node))?.keep
}

export const writesTo = ({ target }: Listing, other: Target | null): boolean => shareBackups(target, other)

export interface Retention {
  keeps: Keep[]
  /** False when more may apply than could be read. */
  complete: boolean
}

/** Every retention that applies to a guest on a shelf, or that a run applied since a time. */
export function retentionOn(inventory: Inventory, listing: Listing, guestCase: GuestCase, since: number): Retention {
  const { site } = inventory
  const { guest, plans, possible, runs, unreadNodes } = guestCase
  const { place } = listing.target
  const planned = [...plans, ...possible].filter((plan) => writesTo(listing, plan.target))
  const ran = runs.filter((run) => writesTo(listing, run.target) && (run.task.end ?? since) >= since)
  const byPve = [
    ...planned.map((plan) => keepOfPlan(site, plan, guest.node)),
    // Where a log is lost, the plans tell what it would have.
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
