// Lists the nightly reports in a folder. Demos, replays, and the reports of an estate or a period are left out.
import { join } from 'node:path'
import { errorCode, errorText, RunError } from '../model/errors.ts'
import { groupBy, unique } from '../model/lists.ts'
import type { NightFault } from '../model/night.ts'
import { fromWall } from '../proxmox/time.ts'
import { Listing } from './catalogue.ts'
import type { Header } from './evidence-file.ts'
import { EVIDENCE, FAILURE, MANIFEST, parseName, type ReportFile } from './folder.ts'
import {
  baseOf,
  chainOrder,
  clusterIn,
  DEMO,
  ESTATE,
  type Link,
  type Manifest,
  NAMELESS,
  PERIOD,
  prefixIn,
} from './manifest.ts'

const NOT_NIGHTLY = [DEMO, ESTATE, PERIOD]

interface Owner {
  /** The `REPORT_FILENAME_PREFIX` that it was made under. */
  prefix: string
  cluster: string | null
}

/** A nightly report as its file names, manifest and header describe it. Only `openNight` checks that it is intact. */
export interface StoredNight extends Owner {
  /** The cluster's latest name. Null if the report could not read one, or is too damaged to tell. */
  cluster: string | null
  /** The cluster's name when the report was made. */
  namedThen: string | null
  formerName: string | undefined
  /** Opens the evidence file and reads its header. */
  header(): Header | null
  /** Whether its run failed to make a format that was asked for. */
  unfinished?: boolean
  /** Whether its manifest names an earlier one, which may have expired since. */
  followsAnother?: boolean
  collectedAt: number
  /** The name of its evidence file. */
  file: string
  path: string
  /** The name of its manifest. */
  name: string
  manifestHash: string | null
  /** The hash that the manifest records for the evidence file. */
  evidenceHash: string | null
  fault: NightFault | null
}

/** Returns null if the series is not one of nightly reports. */
function ownerOf(series: string): Owner | null {
  const cluster = clusterIn(series)
  return NOT_NIGHTLY.includes(cluster)
    ? null
    : { prefix: prefixIn(series), cluster: cluster === NAMELESS ? null : cluster }
}

/** The part of a night that comes from its evidence file's name. */
function locatedAt(listing: Listing, base: string): Pick<StoredNight, 'name' | 'file' | 'path' | 'header'> {
  const file = `${base}.${EVIDENCE}`
  return {
    name: `${base}.${MANIFEST}`,
    file,
    path: join(listing.directory, file),
    header: () => listing.headerOf(file),
  }
}

const isUnfinished = ({ files }: Manifest) => files.some(({ name }) => name.endsWith(`.${FAILURE}`))

type BrokenLink = Link & Owner & Pick<Manifest, 'series'>

/** The links to a previous manifest that is now missing or changed, by that manifest's name. */
function brokenLinks(listing: Listing): Map<string, BrokenLink> {
  const hashes = new Set([...listing.manifests.values()].map(({ hash }) => hash))
  const broken = new Map<string, BrokenLink>()
  for (const [series, chain] of listing.chains) {
    const owner = ownerOf(series)
    for (const { previous } of chain)
      if (owner && previous && !hashes.has(previous.hash)) broken.set(previous.name, { ...previous, ...owner, series })
  }
  return broken
}

/**
 * The reports that have no valid manifest. Their cluster comes from their header, or else from other reports whose
 * names start the same way.
 */
function nightsWithoutManifest(
  files: ReportFile[],
  known: StoredNight[],
  listing: Listing,
  zone: string,
): StoredNight[] {
  if (files.length === 0) return []
  const byFilePrefix = groupBy(known, ({ name }) => parseName(name)?.prefix)
  const byTime = groupBy(known, ({ collectedAt }) => collectedAt)
  const isCopy = (header: Header) =>
    byTime.get(header.collectedAt)?.some(({ namedThen }) => namedThen === header.cluster)
  return files.flatMap((file) => {
    const header = listing.headerOf(file.name)
    if (header && (header.demo || isCopy(header))) return []
    const samePrefix = byFilePrefix.get(file.prefix) ?? []
    const cluster = header ? header.cluster : onlyClusterOf(samePrefix)
    const located = locatedAt(listing, file.base)
    return {
      ...located,
      prefix: samePrefix.at(-1)?.prefix ?? file.prefix,
      cluster,
      namedThen: cluster,
      formerName: header?.formerName,
      collectedAt: header?.collectedAt ?? fromWall(file.wall, zone),
      manifestHash: null,
      evidenceHash: null,
      fault: listing.manifests.has(located.name) ? 'manifest-changed' : 'manifest-missing',
    }
  })
}

function onlyClusterOf(nights: StoredNight[]): string | null {
  const [only = null, other] = unique(nights.map(({ cluster }) => cluster))
  return other === undefined ? only : null
}

/** Gives a renamed cluster's earlier nights its latest name. Another cluster may have taken the former one since. */
function withLatestNames(nights: StoredNight[]): StoredNight[] {
  const latest = new Map<string | null, string | null>()
  const runs = [...groupBy(nights, ({ collectedAt }) => collectedAt).values()]
  const renamed = runs.reverse().map((run) => {
    const named = run.map((night) => {
      const cluster = latest.get(night.namedThen) ?? night.namedThen
      return cluster === night.cluster ? night : { ...night, cluster }
    })
    for (const { formerName, cluster } of named) if (formerName !== undefined) latest.set(formerName, cluster)
    return named
  })
  return renamed.reverse().flat()
}

/** Checks the nights against the manifests of the estates, which also list each cluster's evidence. */
function withEstates(nights: StoredNight[], listing: Listing): StoredNight[] {
  const byFile = new Map(nights.map((night) => [night.file, night]))
  let byFilePrefix: Map<string | undefined, StoredNight[]> | undefined
  const lostNight = (name: string, hash: string, prefix: string, collectedAt: number): StoredNight | undefined => {
    byFilePrefix ??= groupBy(nights, (night) => parseName(night.name)?.prefix)
    const file = parseName(name)
    const sibling = byFilePrefix.get(file?.prefix)?.at(-1)
    if (!file || !sibling) return undefined
    return {
      ...locatedAt(listing, file.base),
      ...{ prefix, cluster: sibling.cluster, namedThen: sibling.namedThen, formerName: undefined, collectedAt },
      ...{ manifestHash: null, evidenceHash: hash, fault: 'evidence-missing' },
    }
  }
  const estates = [...listing.chains].filter(([series]) => clusterIn(series) === ESTATE)
  for (const estate of estates.flatMap(([, chain]) => chain)) {
    const [prefix, unfinished] = [prefixIn(estate.series), isUnfinished(estate)]
    for (const { name, hash } of estate.files.filter((file) => !file.name.startsWith(`${baseOf(estate.name)}.`))) {
      const night = byFile.get(name) ?? lostNight(name, hash, prefix, estate.collectedAt)
      if (!night) continue
      const fault = night.fault ?? (night.evidenceHash === hash ? null : 'manifest-changed')
      byFile.set(name, { ...night, prefix, unfinished, fault })
    }
  }
  return [...byFile.values()]
}

function nightAt(listing: Listing, name: string, owner: Owner, collectedAt: number, fault: NightFault | null) {
  const { prefix, cluster } = owner
  const { hash = null, manifest } = listing.manifests.get(name) ?? {}
  const { file, path, header } = locatedAt(listing, baseOf(name))
  const linked = listing.manifests.get(manifest?.previous?.name ?? '')?.manifest
  const formerName = () => {
    // If the previous report is in the same series, the cluster was not renamed and the file need not be opened.
    if (!fault && linked && linked.series === manifest?.series) return undefined
    // If the evidence file is lost, the link to another series still shows the former name.
    const former = linked && !fault ? ownerOf(linked.series)?.cluster : undefined
    return header() ? header()?.formerName : former && former !== cluster ? former : undefined
  }
  return {
    name,
    file,
    path,
    header,
    prefix,
    cluster,
    namedThen: cluster,
    formerName: formerName(),
    collectedAt,
    fault,
    manifestHash: hash,
    evidenceHash: manifest?.files.find((listed) => listed.name.endsWith(`.${EVIDENCE}`))?.hash ?? null,
    followsAnother: Boolean(manifest?.previous),
    unfinished: manifest ? isUnfinished(manifest) : false,
  } satisfies StoredNight
}

/**
 * The reports that were dated by a clock that was ahead, and were followed by a run with an earlier date. They must
 * never count as the latest report.
 */
function futureDatedReports(listing: Listing): Set<string> {
  const futureDated = [...listing.chains.values()].flatMap((chain) =>
    chain.filter((entry, index) => {
      const before = chain[index - 1]
      return before && before.name !== entry.previous?.name && listing.clockSkewOf(entry) > 0
    }),
  )
  return new Set(futureDated.map(({ name }) => name))
}

function findNights(listing: Listing, zone: string): StoredNight[] {
  const evidenceFiles = listing.files.filter(({ extension }) => extension === EVIDENCE)
  const withEvidence = new Set(evidenceFiles.map(({ base }) => base))
  const broken = brokenLinks(listing)
  const listed = [...listing.chains].flatMap(([series, chain]) => {
    const owner = ownerOf(series)
    const intact = chain.filter(({ name }) => !broken.has(name))
    return owner ? intact.map(({ name, collectedAt }) => nightAt(listing, name, owner, collectedAt, null)) : []
  })
  // An edited manifest cannot be trusted, so use what the next manifest recorded about it.
  const fromBrokenLinks = [...broken.values()].flatMap((link) => {
    const nightWith = (fault: NightFault) => nightAt(listing, link.name, link, link.collectedAt, fault)
    if (listing.manifests.has(link.name)) return nightWith('manifest-changed')
    if (withEvidence.has(baseOf(link.name))) return nightWith('manifest-missing')
    return listing.mayHaveExpired(link.series, link) ? [] : nightWith('removed')
  })
  const known = [...listed, ...fromBrokenLinks]
  const unlisted = evidenceFiles.filter(({ base }) => !listing.manifestOf(base) && !broken.has(`${base}.${MANIFEST}`))
  const all = withEstates([...known, ...nightsWithoutManifest(unlisted, known, listing, zone)], listing)
  const futureDated = futureDatedReports(listing)
  return withLatestNames(all.filter(({ name }) => !futureDated.has(name)).sort(chainOrder))
}

/**
 * The nightly reports under every prefix, oldest first. A missing folder has none. `zone` is used to date a file from
 * its name when nothing else can be read.
 */
export function listNights(directory: string, zone: string): StoredNight[] {
  try {
    return findNights(new Listing(directory), zone)
  } catch (error) {
    if (errorCode(error) === 'ENOENT') return []
    throw new RunError(
      `Cannot read the reports in ${directory}: ${errorText(error)}. Fix this error, or set REPORT_OUTPUT_DIR or --output-dir to the folder that holds the reports.`,
    )
  }
}
