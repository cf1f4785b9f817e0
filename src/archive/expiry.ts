import { groupBy, unique } from '../model/lists.ts'
import { DAY, toWall } from '../proxmox/time.ts'
import type { Catalogue, Listing } from './catalogue.ts'
import type { ReportFile } from './folder.ts'
import { openJournal } from './journal.ts'
import { baseOf, estateSeries, type Manifest } from './manifest.ts'
import { removeJournaled } from './sweep.ts'

/** Longer than between the reports of a monthly run. */
const LONGEST_TRUSTED_GAP = 45 * DAY

interface Expiry {
  prefix: string
  /** Those of the clusters that were read tonight. */
  series: string[]
  /** The run was for some clusters alone, so a report that also has others is not its own. */
  confined?: boolean
  keepDays: number
  now: number
  zone: string
}

/** With the series that these went on from, under a cluster's former names. */
function withFormer(listing: Listing, series: string[]): Set<string> {
  const all = new Set(series)
  for (const current of all) {
    for (const { previous } of listing.chains.get(current) ?? []) {
      const former = previous && listing.manifests.get(previous.name)?.manifest?.series
      if (former) all.add(former)
    }
  }
  return all
}

/** The test of whether a manifest is of tonight's clusters. */
function ownership(listing: Listing, ours: Set<string>, { prefix, confined }: Expiry): (manifest: Manifest) => boolean {
  const estate = estateSeries(prefix)
  const isOurMember = (member: Manifest) => ours.has(member.series)
  return (manifest) => {
    if (manifest.series !== estate) return isOurMember(manifest)
    const members = listing
      .basesIn(manifest)
      .flatMap((base) => listing.manifestOf(base) ?? [])
      .filter((member) => member !== manifest)
    return confined ? members.every(isOurMember) : members.some(isOurMember)
  }
}

/** Of each of tonight's clusters, the report before tonight's: the last rightly dated one, and any after it. */
function reportsBeforeTonight(listing: Listing, { series, now }: Expiry): Set<string> {
  const spared = new Set<string>()
  for (const own of series) {
    let link = listing.latestLink(own, now)?.previous
    while (link && !spared.has(baseOf(link.name))) {
      spared.add(baseOf(link.name))
      const manifest = listing.manifestOf(baseOf(link.name))
      link = manifest && listing.clockSkewOf(manifest) !== 0 ? manifest.previous : null
    }
  }
  return spared
}

/**
 * The time before which a report has expired. On a host that is one of the nodes, no anomaly shows a clock that has
 * jumped: only the gap that it leaves between two reports does. So a long gap ages no report.
 */
function expiryTime(listing: Listing, ours: Set<string>, { keepDays, now }: Expiry): number {
  const times = [...ours].flatMap((series) => listing.chains.get(series)?.map(({ collectedAt }) => collectedAt) ?? [])
  const earlier = unique(times).filter((time) => time < now)
  let [limit, later] = [now - keepDays * DAY, now]
  for (const time of earlier.sort((a, b) => b - a)) {
    if (later < limit) break
    if (later - time > LONGEST_TRUSTED_GAP) limit -= later - time
    later = time
  }
  return limit
}

/** Ours, and past their time. Oldest first. */
function oldReports(listing: Listing, expiry: Expiry): string[] {
  const { prefix, zone } = expiry
  const ours = withFormer(listing, expiry.series)
  const [limit, isOurs] = [toWall(expiryTime(listing, ours, expiry), zone), ownership(listing, ours, expiry)]
  const isOld = ({ base, wall, prefix: start }: ReportFile) => {
    const manifest = listing.manifestOf(base)
    if (!manifest) return start === prefix
    // A report that someone renamed, to keep it, is no longer named as its manifest has it.
    const isAsWritten = start === prefix || listing.basesIn(manifest).includes(base)
    if (!isAsWritten || !isOurs(manifest)) return false
    // A clock that was behind has made it look older than it is.
    return wall - listing.clockSkewOf(manifest) < limit
  }
  const early = listing.files.filter(({ wall }) => wall < limit)
  return [...groupBy(early, ({ base }) => base)].flatMap(([base, [file]]) => (isOld(file) ? base : []))
}

/** The old reports that a staying manifest lists, and those that follow a kept one in a chain, which would have a hole. */
function neededBy(listing: Listing, old: Set<string>, kept: Set<string>): string[] {
  const stays = (base: string) => !old.has(base) || kept.has(base)
  const listed = [...listing.manifests.values()].flatMap(({ name, manifest }) =>
    manifest && stays(baseOf(name)) ? listing.basesIn(manifest) : [],
  )
  const following = [...listing.chains.values()].flatMap((chain) => {
    const first = chain.findIndex(({ name }) => kept.has(baseOf(name)))
    return first < 0 ? [] : chain.slice(first).map(({ name }) => baseOf(name))
  })
  return [...listed, ...following].filter((base) => !stays(base))
}

function expiredReports(listing: Listing, expiry: Expiry): string[] {
  const old = oldReports(listing, expiry)
  const spared = reportsBeforeTonight(listing, expiry)
  // In an estate, the documents of that night stay with its evidence.
  const isSpared = (base: string) => {
    const manifest = listing.manifestOf(base)
    return manifest !== null && listing.basesIn(manifest).some((listed) => spared.has(listed))
  }
  const kept = new Set(old.filter(isSpared))
  // Each report that is kept may need others in its turn.
  for (let settled = old.length === 0; !settled; ) {
    const needed = neededBy(listing, new Set(old), kept)
    for (const base of needed) kept.add(base)
    settled = needed.length === 0
  }
  return old.filter((base) => !kept.has(base))
}

/** Removes the old reports of tonight's clusters, and old files with our prefix that no manifest speaks for. */
export function removeExpired(catalogue: Catalogue, expiry: Expiry): string[] {
  const listing = catalogue.list()
  const bases = expiredReports(listing, expiry)
  if (bases.length === 0) return []
  removeJournaled(listing.directory, openJournal(listing.directory, { bases }))
  const removed = new Set(bases)
  return listing.files.filter(({ base }) => removed.has(base)).map(({ name }) => name)
}
