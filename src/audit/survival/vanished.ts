import type { StoredGroup, StoredListing, Vanished } from '../../model/evidence/index.ts'
import { unique } from '../../model/lists.ts'
import type { Change } from '../../model/report/items.ts'
import { guestId } from '../../proxmox/ids.ts'
import { prunableAmong } from '../../proxmox/prune-reach.ts'
import { DAY, HOUR, offsetZone } from '../../proxmox/time.ts'
import type { GuestCase } from '../guest/case.ts'
import type { Inventory } from '../inventory/index.ts'
import { leftBackup, NAMING_LAG, type Run, startOf } from '../inventory/runs.ts'
import { type Listing, listingsOf, retentionOn, writesTo } from './listings.ts'
import { manualCheck, removerOf } from './losses.ts'

type ManualDeletion = Extract<Change, { kind: 'manual-backup-deleted' }>

export interface ComparedListings {
  /** What each listing holds tonight, for the next report to compare with. */
  held: StoredListing[]
  /** The backups that have disappeared in the last week, and that no retention explains. */
  vanished: Vanished[]
  /** The manual backups that were deleted since the previous report. */
  deleted: ManualDeletion[]
}

/** How long a loss stays in the report, so that it is not missed if one report goes unread or one listing fails. */
const REMEMBERED_FOR = 7 * DAY

/** If a server's time zone could not be read, every possible offset is tried. */
const ANY_ZONE = Array.from({ length: 27 }, (_, i) => offsetZone((i - 12) * HOUR))

/**
 * Compares each listing with the last report that read it in full. That is the only way to notice a removed snapshot,
 * since PBS records no task for it.
 */
class ListingComparison {
  readonly #inventory: Inventory
  readonly #listings: Listing[]
  readonly #earlier: Map<string, { at: number; mirrors: string[]; groups: Map<string, StoredGroup> }>

  constructor(inventory: Inventory, listings: Listing[], earlier: StoredListing[]) {
    this.#inventory = inventory
    this.#listings = listings
    this.#earlier = new Map(
      earlier.map(({ key, groups, ...rest }) => [
        key,
        { ...rest, groups: new Map(groups.map((group) => [guestId(group), group])) },
      ]),
    )
  }

  /** What the next report needs in order to notice that one of this guest's backups has gone. */
  held(listing: Listing, guestCase: GuestCase): StoredGroup[] {
    const { guest, backupsByTarget } = guestCase
    const targetBackups = backupsByTarget.get(listing.target)
    const backups = [...(targetBackups?.points ?? []).map(({ backup }) => backup), ...(targetBackups?.unproven ?? [])]
    const points = backups.filter(({ node, basis }) => node === listing.node && basis !== 'task-log')
    if (points.length === 0) return []
    const own = new Set(points.map(({ time }) => time))
    const listed = listing.listed(guest)
    const { keeps, complete } = retentionOn(this.#inventory, listing, guestCase, this.#inventory.site.now)
    const group = {
      type: guest.type,
      vmid: guest.vmid,
      keeps,
      complete,
      points: [...own],
      others: listed.filter(({ time }) => !own.has(time)).map(({ time }) => time),
      protected: listed.filter((backup) => backup.protected).map(({ time }) => time),
    }
    const manual = group.points.filter(manualCheck(this.#inventory, guestCase, this.#before(listing, guest)))
    return [manual.length > 0 ? { ...group, manual } : group]
  }

  /**
   * The backups that have disappeared. Deleting a manual backup is only noted as a change, as long as the guest has
   * scheduled backups too.
   */
  losses(listing: Listing, guestCase: GuestCase): { vanished: Vanished[]; deleted: ManualDeletion[] } {
    const gone = this.#lost(listing, guestCase)
    if (gone.length === 0) return { vanished: [], deleted: [] }
    const { type, vmid, name } = guestCase.guest
    const { location } = listing
    const before = this.#before(listing, guestCase.guest)
    const wasManual = manualCheck(this.#inventory, guestCase, before)
    const hasScheduled = guestCase.points.some(({ time }) => !wasManual(time))
    const isLoss = (time: number) => !(hasScheduled && wasManual(time))
    const [times, had] = [gone.filter(isLoss), before?.points.filter(isLoss) ?? []]
    const count = gone.length - times.length
    const deleted = count > 0 ? [{ kind: 'manual-backup-deleted' as const, vmid, name, location, count }] : []
    if (times.length === 0) return { vanished: [], deleted }

    // A loss is minor if the latest backup and at least half of them are still there.
    const isMinor = !times.includes(Math.max(...had)) && times.length <= had.length / 2
    const sources = this.#listings.filter(({ key }) => listing.mirrors.includes(key))
    const since = this.#earlier.get(listing.key)?.at ?? 0
    const removedBy =
      removerOf(this.#inventory, [listing], guestCase, since) ??
      removerOf(this.#inventory, sources, guestCase, since - REMEMBERED_FOR)
    const loss: Vanished = { location, type, vmid, times, noticedAt: this.#inventory.site.now, removedBy }
    return { vanished: [isMinor ? { ...loss, minor: true } : loss], deleted }
  }

  /** The times of the restore points that have disappeared, and that no retention explains. */
  #lost(listing: Listing, guestCase: GuestCase): number[] {
    const { guest, vmidHistory } = guestCase
    const before = this.#before(listing, guest)
    const listed = new Set(listing.listed(guest).map(({ time }) => time))
    const had = before?.points.filter((time) => vmidHistory.owns(time) === true) ?? []
    const gone = had.filter((time) => !listed.has(time))
    if (gone.length === 0) return []
    const { unexplained, isKnown } = this.#unexplainedByRetention(listing, guestCase, gone, [])
    if (isKnown) return unexplained
    // An unknown prune may be at work. It would keep the latest backup and most of the others, so only a larger loss is
    // reported.
    const lostNewest = Math.max(0, ...listed) < Math.max(...had)
    const ownTonight = [...listed].filter((time) => vmidHistory.owns(time) !== false)
    return lostNewest || ownTonight.length < had.length / 2 ? unexplained : []
  }

  /**
   * Removes from `gone` the backups that a retention could have pruned, either here or on a source whose deletions are
   * synced here.
   */
  #unexplainedByRetention(
    listing: Listing,
    guestCase: GuestCase,
    gone: number[],
    via: Listing[],
  ): { unexplained: number[]; isKnown: boolean } {
    const { site } = this.#inventory
    const { at = 0, mirrors = [], groups } = this.#earlier.get(listing.key) ?? {}
    const before = groups?.get(guestId(guestCase.guest))
    const tonight = retentionOn(this.#inventory, listing, guestCase, at)
    const keeps = [...(before?.keeps ?? []), ...tonight.keeps]
    const isProtected = new Set(before?.protected)
    const all = [
      ...[...(before?.points ?? []), ...(before?.others ?? []), ...gone].map((time) => ({
        time,
        protected: isProtected.has(time),
      })),
      ...listing.listed(guestCase.guest),
      ...this.#madeSince(listing, guestCase).map((time) => ({ time })),
    ]
    const newestThen = this.#newestBefore(listing, guestCase.guest)
    const pruned = (listing.zone ? [listing.zone] : ANY_ZONE).map((zone) =>
      prunableAmong(gone, all, newestThen, keeps, zone),
    )
    let unexplained = gone.filter((time) => !pruned.some((removed) => removed.has(time)))
    let hasRetention = keeps.length > 0
    let complete = tonight.complete && before?.complete === true

    const { place } = listing.target
    const noLoss = { unexplained: [], isKnown: true }
    if (place && site.hasUntracedMirror(place)) return noLoss
    if (place && site.evidence.pbs.some(({ syncJobs }) => syncJobs.state !== 'read')) complete = false
    for (const key of unique([...listing.mirrors, ...mirrors])) {
      const source = this.#listings.find((other) => other.key === key)
      if (source && via.includes(source)) continue
      const heldThere = source?.readWhole ? this.#earlier.get(key)?.groups.get(guestId(guestCase.guest)) : undefined
      // Report nothing if the source could not be read, or had already lost these backups at the previous report.
      const stillThere = unexplained.filter((time) => heldThere?.points.includes(time))
      if (!source || stillThere.length === 0) return noLoss
      const upstream = this.#unexplainedByRetention(source, guestCase, stillThere, [...via, listing])
      unexplained = upstream.unexplained
      complete &&= upstream.isKnown
      hasRetention ||= upstream.isKnown
    }
    return { unexplained, isKnown: hasRetention && complete }
  }

  /** The backups that were made and removed between two reports. They may have caused an older one to be pruned. */
  #madeSince(listing: Listing, { guest, runs }: GuestCase): number[] {
    const { site, targets } = this.#inventory
    const { place } = listing.target
    const sources = place ? site.linksInto(place).map(({ from }) => targets.at(from)) : []
    const feeds = ({ target, task }: Run) =>
      (writesTo(listing, target) || sources.some((source) => source === target)) &&
      task.node === (listing.node ?? task.node)
    const [listed, newestThen] = [listing.listed(guest), this.#newestBefore(listing, guest)]
    return runs
      .filter((run) => feeds(run) && leftBackup(run))
      .map((run) => run.logged?.snapshotTime ?? startOf(run))
      .filter((time) => time > newestThen && !listed.some((backup) => Math.abs(backup.time - time) <= NAMING_LAG))
  }

  #before({ key }: Listing, guest: GuestCase['guest']): StoredGroup | undefined {
    return this.#earlier.get(key)?.groups.get(guestId(guest))
  }

  #newestBefore(listing: Listing, guest: GuestCase['guest']): number {
    return Math.max(0, ...(this.#before(listing, guest)?.points ?? []))
  }
}

/** Compares tonight's listings with those of the previous report. */
export function compareListings(inventory: Inventory, cases: GuestCase[]): ComparedListings {
  const { now, evidence } = inventory.site
  const { held: earlier = [], vanished: carried = [] } = evidence.previous ?? {}
  const listings = listingsOf(inventory)
  const readWhole = listings.filter((listing) => listing.readWhole)
  const comparison = new ListingComparison(inventory, listings, earlier)
  const caseOf = new Map(cases.map((guestCase) => [guestId(guestCase.guest), guestCase]))

  const tonight = readWhole.flatMap((listing) => cases.map((guestCase) => comparison.losses(listing, guestCase)))
  // Backups that have come back, as when the right disk is mounted again, are no longer reported.
  const stillGone = carried.flatMap((loss) => {
    const [guest, listing] = [
      caseOf.get(guestId(loss))?.guest,
      readWhole.find(({ location }) => location === loss.location),
    ]
    const times = loss.times.filter((time) => !(guest && listing?.listed(guest).some((backup) => backup.time === time)))
    return times.length > 0 && now - loss.noticedAt <= REMEMBERED_FOR ? { ...loss, times } : []
  })
  const unread = earlier.filter(
    ({ key, at }) => now - at <= REMEMBERED_FOR && !readWhole.some((listing) => listing.key === key),
  )
  const held = readWhole.map((listing) => ({
    key: listing.key,
    at: now,
    mirrors: listing.mirrors,
    groups: cases.flatMap((guestCase) => comparison.held(listing, guestCase)),
  }))
  return {
    held: [...held, ...unread],
    vanished: [...stillGone, ...tonight.flatMap(({ vanished }) => vanished)],
    deleted: tonight.flatMap(({ deleted }) => deleted),
  }
}
