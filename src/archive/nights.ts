// The nightly reports that a folder holds. Demos, replays, and the reports of an estate or a period are no nights.
import { basename, join } from 'node:path'
import { errorCode, errorText, RunError } from '../model/errors.ts'
import { groupBy, unique } from '../model/lists.ts'
import type { NightFault } from '../model/night.ts'
import { fromWall } from '../proxmox/time.ts'
import { type Header, peekHeader } from './evidence-file.ts'
import { EVIDENCE, listReportFiles, MANIFEST, parseName, type ReportFile } from './folder.ts'
import {
  chainOrder,
  clusterIn,
  DEMO,
  ESTATE,
  type Link,
  NAMELESS,
  PERIOD,
  prefixIn,
  readManifests,
  type StoredManifest,
} from './manifest.ts'

const NO_NIGHTS = [DEMO, ESTATE, PERIOD]

interface Owner {
  /** The `REPORT_FILENAME_PREFIX` that it was made under. */
  prefix: string
  cluster: string | null
}

/** A report, as far as names, manifests and headers tell. Only `openNight` shows that it is sound. */
export interface StoredNight extends Owner {
  /** The cluster's latest name. Null if the report could not read one, or is too damaged to tell. */
  cluster: string | null
  /** The name that the report bears. */
  namedThen: string | null
  formerName: string | undefined
  /** Whether `--cluster` made it, and so may have left other clusters out. */
  confined?: boolean
  /** Whether its manifest names an earlier one, which may have expired since. */
  followsAnother?: boolean
  collectedAt: number
  /** Of its evidence. */
  path: string
  /** Of its manifest. */
  name: string
  manifestHash: string | null
  /** As its manifest has it. */
  evidenceHash: string | null
  fault: NightFault | null
}

/** Null for a series that holds no nights. */
function ownerOf(series: string): Owner | null {
  const cluster = clusterIn(series)
  return NO_NIGHTS.includes(cluster)
    ? null
    : { prefix: prefixIn(series), cluster: cluster === NAMELESS ? null : cluster }
}

const baseOf = (manifestName: string) => manifestName.slice(0, -MANIFEST.length - 1)

/** What each night's manifest recorded of the one before, where the folder no longer holds that. By name. */
function brokenLinks(manifests: StoredManifest[]): Map<string, Link & Owner> {
  const hashes = new Set(manifests.map(({ hash }) => hash))
  const broken = new Map<string, Link & Owner>()
  for (const { manifest } of manifests) {
    const owner = manifest && !manifest.replay && ownerOf(manifest.series)
    if (owner && manifest.previous && !hashes.has(manifest.previous.hash))
      broken.set(manifest.previous.name, { ...manifest.previous, ...owner })
  }
  return broken
}

/** The reports with no manifest to say whose they are: those with the same start to their name tell. */
function orphanNights(files: ReportFile[], known: StoredNight[], directory: string, zone: string): StoredNight[] {
  const namesakes = groupBy(known, ({ name }) => parseName(name)?.prefix)
  const isCopy = (header: Header) =>
    known.some(({ namedThen, collectedAt }) => namedThen === header.cluster && collectedAt === header.collectedAt)
  return files.flatMap((file) => {
    const path = join(directory, file.name)
    const header = peekHeader(path)
    if (header && (header.demo || isCopy(header))) return []
    const alike = namesakes.get(file.prefix) ?? []
    const [only = null, other] = unique(alike.map(({ cluster }) => cluster))
    const cluster = header ? header.cluster : other === undefined ? only : null
    return {
      prefix: alike.at(-1)?.prefix ?? file.prefix,
      cluster,
      namedThen: cluster,
      formerName: header?.formerName,
      confined: header?.confined,
      collectedAt: header?.collectedAt ?? fromWall(file.wall, zone),
      path,
      name: `${file.base}.${MANIFEST}`,
      manifestHash: null,
      evidenceHash: null,
      fault: 'manifest-missing' as const,
    }
  })
}

/** Gives a renamed cluster's earlier nights its latest name. Another cluster may have taken the former one since. */
function withLatestNames(nights: StoredNight[]): StoredNight[] {
  const latest = new Map<string | null, string | null>()
  const runs = [...groupBy(nights, ({ collectedAt }) => collectedAt).values()]
  const renamed = runs.reverse().map((run) => {
    const named = run.map((night) => ({ ...night, cluster: latest.get(night.namedThen) ?? night.namedThen }))
    for (const { formerName, cluster } of named) if (formerName !== undefined) latest.set(formerName, cluster)
    return named
  })
  return renamed.reverse().flat()
}

/** Holds the nights against the estates' manifests, which list each cluster's evidence too. */
function withEstates(nights: StoredNight[], manifests: StoredManifest[], directory: string): StoredNight[] {
  const byFile = new Map(nights.map((night) => [basename(night.path), night]))
  const namesakes = groupBy(nights, ({ name }) => parseName(name)?.prefix)
  for (const { name: own, manifest } of manifests) {
    if (!manifest || manifest.replay || clusterIn(manifest.series) !== ESTATE) continue
    const prefix = prefixIn(manifest.series)
    for (const { name, hash } of manifest.files.filter((file) => parseName(file.name)?.base !== baseOf(own))) {
      const [night, file] = [byFile.get(name), parseName(name)]
      const sibling = namesakes.get(file?.prefix)?.at(-1)
      if (night)
        byFile.set(name, {
          ...night,
          prefix,
          fault: night.fault ?? (night.evidenceHash === hash ? null : 'manifest-changed'),
        })
      else if (sibling && file)
        byFile.set(name, {
          ...{ prefix, cluster: sibling.cluster, namedThen: sibling.namedThen, formerName: undefined },
          ...{ collectedAt: manifest.collectedAt, path: join(directory, name), name: `${file.base}.${MANIFEST}` },
          ...{ manifestHash: null, evidenceHash: hash, fault: 'evidence-missing' },
        })
    }
  }
  return [...byFile.values()]
}

function findNights(directory: string, zone: string): StoredNight[] {
  const evidenceFiles = listReportFiles(directory).filter(({ extension }) => extension === EVIDENCE)
  const withEvidence = new Set(evidenceFiles.map(({ base }) => base))
  const manifests = readManifests(directory)
  const byName = new Map(manifests.map((stored) => [stored.name, stored]))
  const broken = brokenLinks(manifests)
  /** The chain tells of a new name too, should that night's evidence be lost. */
  const linkedName = (name: string, cluster: string | null) => {
    const linked = byName.get(byName.get(name)?.manifest?.previous?.name ?? '')?.manifest
    const former = linked && !broken.has(name) ? ownerOf(linked.series)?.cluster : undefined
    return former && former !== cluster ? former : undefined
  }
  const nightAt = (name: string, { prefix, cluster }: Owner, collectedAt: number, fault: NightFault | null) => {
    const { hash = null, manifest } = byName.get(name) ?? {}
    const path = join(directory, `${baseOf(name)}.${EVIDENCE}`)
    const evidenceHash = manifest?.files.find((file) => file.name.endsWith(`.${EVIDENCE}`))?.hash ?? null
    const followsAnother = Boolean(manifest?.previous)
    const facts = { name, path, collectedAt, fault, manifestHash: hash, evidenceHash, followsAnother }
    const header = peekHeader(path)
    const formerName = header ? header.formerName : linkedName(name, cluster)
    return { prefix, cluster, namedThen: cluster, formerName, confined: header?.confined, ...facts }
  }

  const listed = manifests.flatMap(({ name, manifest }) => {
    const owner = manifest && !manifest.replay && !broken.has(name) && ownerOf(manifest.series)
    return owner ? nightAt(name, owner, manifest.collectedAt, null) : []
  })
  // An edited manifest may say anything, so the next one's record of it is what counts.
  const exposed = [...broken.values()].flatMap((link) => {
    if (byName.has(link.name)) return nightAt(link.name, link, link.collectedAt, 'manifest-changed')
    if (withEvidence.has(baseOf(link.name))) return nightAt(link.name, link, link.collectedAt, 'manifest-missing')
    // Expiry removes from the oldest end.
    const olderRemains = listed.some(
      (night) => night.prefix === link.prefix && night.cluster === link.cluster && chainOrder(night, link) < 0,
    )
    return olderRemains ? nightAt(link.name, link, link.collectedAt, 'removed') : []
  })
  const known = [...listed, ...exposed]
  const unlisted = evidenceFiles.filter(({ base }) => {
    const name = `${base}.${MANIFEST}`
    return !byName.get(name)?.manifest && !broken.has(name)
  })
  const orphans = orphanNights(unlisted, known, directory, zone).map(
    (night): StoredNight => (byName.has(night.name) ? { ...night, fault: 'manifest-changed' } : night),
  )
  return withLatestNames(withEstates([...known, ...orphans], manifests, directory).sort(chainOrder))
}

/** Oldest first, under every prefix; none if there is no such folder. `zone` dates a file that tells nothing but its name. */
export function listNights(directory: string, zone: string): StoredNight[] {
  try {
    return findNights(directory, zone)
  } catch (error) {
    if (errorCode(error) === 'ENOENT') return []
    throw new RunError(
      `Cannot read the reports in ${directory}: ${errorText(error)}. Mend that, or name their folder with REPORT_OUTPUT_DIR or --output-dir.`,
    )
  }
}
