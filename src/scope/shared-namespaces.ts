import { Absences } from '../audit/inventory/absences.ts'
import { Schedules } from '../audit/inventory/schedules.ts'
import { Site } from '../audit/inventory/site.ts'
import { Targets } from '../audit/inventory/targets/index.ts'
import type { Evidence } from '../model/evidence/index.ts'
import type { NeighbourGroup, SharedNamespace } from '../model/evidence/neighbours.ts'
import { groupBy, unique } from '../model/lists.ts'
import { seen } from '../model/part.ts'
import { type Place, placeKey } from '../model/topology.ts'
import { guestId } from '../proxmox/ids.ts'
import { DAY } from '../proxmox/time.ts'

/** A cluster with no job for a namespace still counts as writing to it if it did so this recently. */
const RECENT_WRITE = 30 * DAY

/** What one cluster writes to the backup servers. A storage that it only restores from does not count. */
export class ClusterWrites {
  readonly name: string
  readonly site: Site
  /** By `placeKey`. */
  readonly places = new Map<string, Place>()
  readonly #targets: Targets

  constructor(evidence: Evidence) {
    // Only the targets are needed here. The whole inventory is built once, by the audit.
    const site = new Site(evidence)
    const targets = new Targets(site, new Absences(site, new Schedules(site)))
    this.#targets = targets
    this.site = site
    this.name = evidence.cluster ?? evidence.pve.address
    const planned = site.jobs
      .filter(({ enabled }) => enabled)
      .flatMap((job) => [...site.nodes.keys()].map((node) => targets.destination(job, node).target))
    const used = site.tasks.filter(({ start }) => start > site.now - RECENT_WRITE).map((task) => targets.ofTask(task))
    for (const target of [...planned, ...used]) if (target?.place) this.places.set(placeKey(target.place), target.place)
  }

  /** The cluster's backup groups in a namespace, whether it writes them there or a sync job copies them there. */
  groupsAt(place: Place): NeighbourGroup[] {
    const { site } = this
    const feeding = new Set(
      site.declared
        .map((listing) => listing.place)
        .filter((source) => this.#reach(source).includes(placeKey(place)))
        .map(placeKey),
    )
    if (feeding.size === 0) return []
    const named = site.tasks.flatMap((task) => {
      const written = this.#targets.ofTask(task)?.place
      if (!(written && feeding.has(placeKey(written)))) return []
      return (seen(task.log)?.runs ?? []).flatMap(({ type, vmid, result, failedAfterUpload, snapshotTime }) =>
        type && (result === 'success' || failedAfterUpload) ? { type, vmid, time: snapshotTime } : [],
      )
    })
    const writes = [...feeding].some((key) => this.places.has(key))
    const present = writes ? site.guests.map(({ type, vmid }) => ({ type, vmid, time: undefined })) : []
    return [...groupBy([...named, ...present], guestId).values()].map((own) => ({
      place,
      type: own[0].type,
      vmid: own[0].vmid,
      times: own.flatMap(({ time }) => time ?? []),
    }))
  }

  #reach(source: Place): string[] {
    return [source, ...this.site.topology.syncLinks([source]).flatMap(({ to }) => to ?? [])].map(placeKey)
  }
}

/**
 * The other clusters' backup groups in the namespaces that this cluster sees, with only the snapshots that still exist.
 */
export function neighbourGroups({ site }: ClusterWrites, others: ClusterWrites[]): NeighbourGroup[] {
  const places = site.evidence.pbs.flatMap(({ name: server, listings }) =>
    listings.map(({ store, namespace }) => ({ server, store, namespace })),
  )
  return places.flatMap((place) => {
    const { groups } = site.listing(place)
    const theirs = others.flatMap((other) => other.groupsAt(place))
    return [...groupBy(theirs, guestId)].flatMap(([id, alike]) => {
      const named = new Set(alike.flatMap(({ times }) => times))
      const listed = groups.get(id)?.snapshots.map(({ time }) => time)
      return listed ? { ...alike[0], times: listed.filter((time) => named.has(time)) } : []
    })
  })
}

export function sharedNamespaces(own: ClusterWrites, all: ClusterWrites[]): SharedNamespace[] {
  return [...own.places].flatMap(([key, place]) => {
    const writers = all.filter(({ places }) => places.has(key))
    const vmids = writers.flatMap(({ site }) => unique(site.guests.map(({ vmid }) => vmid)))
    const repeated = [...groupBy(vmids, (vmid) => vmid)].flatMap(([vmid, { length }]) => (length > 1 ? vmid : []))
    return writers.length > 1
      ? { place, clusters: writers.map(({ name }) => name), vmids: repeated.sort((a, b) => a - b) }
      : []
  })
}
