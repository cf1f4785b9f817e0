import { groupBy, unique } from '../model/lists.ts'
import { DAY, toWall } from '../proxmox/time.ts'
import type { Catalogue, Listing } from './catalogue.ts'
import type { ReportFile } from './folder.ts'
import { openJournal } from './journal.ts'
import { baseOf, estateSeries, type Manifest } from './manifest.ts'
import { removeJournaled } from './sweep.ts'

/** Longer than the time between two monthly reports. */
const LONGEST_TRUSTED_GAP = 45 * DAY

interface Expiry {
  prefix: string
  /** The series of the clusters that were read tonight. */
  series: string[]
  /** The run used `--cluster`, so it must not remove a report that also covers other clusters. */
  confined?: boolean
  keepDays: number
  now: number
  zone: string
}

/** Adds the series that these clusters had under their former names. */
function withFormerSeries(listing: Listing, series: string[]): Set<string> {
  const all = new Set(series)
  for (const current of all) {
    for (const { previous } of listing.chains.get(current) ?? []) {
      const former = previous && listing.manifests.get(previous.name)?.manifest?.series
      if (former) all.add(former)
    }
  }
  return all
}

/** Returns a test of whether a manifest belongs to tonight's clusters. */
function belongsToRun(
  listing: Listing,
  ours: Set<string>,
  { prefix, confined }: Expiry,
): (manifest: Manifest) => boolean {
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

/**
 * The previous report of each of tonight's clusters, which is always kept. If a wrong clock dated it, the reports back
 * to the last one with a correct date are kept too.
 */
function reportsBeforeTonight(listing: Listing, { series, now }: Expiry): Set<string> {
  const previousReports = new Set<string>()
  for (const own of series) {
    let link = listing.latestLink(own, now)?.previous
    while (link && !previousReports.has(baseOf(link.name))) {
      previousReports.add(baseOf(link.name))
      const manifest = listing.manifestOf(baseOf(link.name))
      link = manifest && listing.clockSkewOf(manifest) !== 0 ? manifest.previous : null
    }
  }
  return previousReports
}

/**
 * Reports older than this time have expired. If this host is one of the nodes, a jump of its clock causes no anomaly,
 * and shows only as a long gap between two reports. So a long gap does not count toward the age of a report.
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

/** The reports of tonight's clusters that are older than REPORT_KEEP_DAYS, oldest first. */
function oldReports(listing: Listing, expiry: Expiry): string[] {
  const { prefix, zone } = expiry
  const ours = withFormerSeries(listing, expiry.series)
  const [limit, isOurs] = [toWall(expiryTime(listing, ours, expiry), zone), belongsToRun(listing, ours, expiry)]
  const isOld = ({ base, wall, prefix: start }: ReportFile) => {
    const manifest = listing.manifestOf(base)
    if (!manifest) return start === prefix
    // Someone may have renamed a report in order to keep it. Its name then differs from the one in its manifest.
    const isAsWritten = start === prefix || listing.basesIn(manifest).includes(base)
    if (!isAsWritten || !isOurs(manifest)) return false
    // If the clock was behind, the report looks older than it is.
    return wall - listing.clockSkewOf(manifest) < limit
  }
  const early = listing.files.filter(({ wall }) => wall < limit)
  return [...groupBy(early, ({ base }) => base)].flatMap(([base, [file]]) => (isOld(file) ? base : []))
}

/**
 * The old reports that must stay too: those listed in a manifest that stays, and those whose removal would leave a gap
 * in a chain.
 */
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
  const previousReports = reportsBeforeTonight(listing, expiry)
  // In an estate, the common report of that night is kept with the clusters' evidence.
  const isPreviousReport = (base: string) => {
    const manifest = listing.manifestOf(base)
    return manifest !== null && listing.basesIn(manifest).some((listed) => previousReports.has(listed))
  }
  const kept = new Set(old.filter(isPreviousReport))
  // Keeping one report may require keeping others, so repeat until nothing is added.
  for (let settled = old.length === 0; !settled; ) {
    const needed = neededBy(listing, new Set(old), kept)
    for (const base of needed) kept.add(base)
    settled = needed.length === 0
  }
  return old.filter((base) => !kept.has(base))
}

/**
 * Removes the expired reports of tonight's clusters, and old files that have our prefix but no manifest. Returns their
 * names.
 */
export function removeExpired(catalogue: Catalogue, expiry: Expiry): string[] {
  const listing = catalogue.list()
  const bases = expiredReports(listing, expiry)
  if (bases.length === 0) return []
  removeJournaled(listing.directory, openJournal(listing.directory, { bases }))
  const removed = new Set(bases)
  return listing.files.filter(({ base }) => removed.has(base)).map(({ name }) => name)
}
