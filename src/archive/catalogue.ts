import { join } from 'node:path'
import { groupBy, unique } from '../model/lists.ts'
import { type Header, peekHeader } from './evidence-file.ts'
import { EVIDENCE, listReportFiles, MANIFEST, type ReportFile } from './folder.ts'
import {
  chainOrder,
  clusterIn,
  DEMO,
  type Link,
  type Manifest,
  PERIOD,
  readManifest,
  type StoredManifest,
} from './manifest.ts'

export type ChainEntry = Link & Manifest

/** The reports in a folder at one moment, indexed so that a lookup does not scan them all. */
export class Listing {
  readonly directory: string
  readonly files: ReportFile[]
  /** By name, oldest first. */
  readonly manifests: Map<string, StoredManifest>
  readonly #headers = new Map<string, Header | null>()
  #bases: Map<string, string> | undefined
  #chains: Map<string, ChainEntry[]> | undefined

  constructor(directory: string, earlier?: Listing) {
    this.directory = directory
    this.files = listReportFiles(directory)
    const stored = (name: string) => earlier?.manifests.get(name) ?? readManifest(directory, name)
    this.manifests = new Map()
    for (const { name, extension } of this.files) if (extension === MANIFEST) this.manifests.set(name, stored(name))
  }

  manifestOf(base: string): Manifest | null {
    return this.manifests.get(`${base}.${MANIFEST}`)?.manifest ?? null
  }

  /** The base names of the reports that a manifest lists files of: its own, and in an estate those of its clusters. */
  basesIn({ files }: Manifest): string[] {
    this.#bases ??= new Map(this.files.map(({ name, base }) => [name, base]))
    return unique(files.flatMap(({ name }) => this.#bases?.get(name) ?? []))
  }

  /** The header of an evidence file. The file is opened only on the first call. */
  headerOf(name: string): Header | null {
    if (!this.#headers.has(name)) this.#headers.set(name, peekHeader(join(this.directory, name)))
    return this.#headers.get(name) ?? null
  }

  /**
   * How many seconds this host's clock was ahead of the nodes' when the report was made. 0 unless it was reported as an
   * anomaly.
   */
  clockSkewOf({ files }: Pick<Manifest, 'files'>): number {
    const evidence = files.filter(({ name }) => name.endsWith(`.${EVIDENCE}`))
    return evidence.map(({ name }) => this.headerOf(name)?.clockSkew).find(Boolean) ?? 0
  }

  /** The manifests of each series, oldest first. A replay is in no chain. */
  get chains(): Map<string, ChainEntry[]> {
    if (this.#chains) return this.#chains
    const entries = [...this.manifests.values()].flatMap(({ name, hash, manifest }) =>
      hash && manifest && !manifest.replay ? { name, hash, ...manifest } : [],
    )
    this.#chains = groupBy(entries, ({ series }) => series)
    for (const chain of this.#chains.values()) chain.sort(chainOrder)
    return this.#chains
  }

  /** The newest manifest of a series, up to a time. */
  latestLink(series: string, until: number): ChainEntry | undefined {
    return this.chains.get(series)?.findLast(({ collectedAt }) => collectedAt <= until)
  }

  /**
   * Whether a missing report may simply have expired. The oldest reports expire first, so it cannot have if an older
   * one with a correct date is still there.
   */
  mayHaveExpired(series: string, gone: Link): boolean {
    const oldest = this.chains.get(series)?.find((entry) => chainOrder(entry, gone) >= 0 || !this.clockSkewOf(entry))
    return !oldest || chainOrder(oldest, gone) >= 0
  }

  /** Whether any report was made from real servers. A manifest that cannot be read counts as one. */
  holdsLiveReports(): boolean {
    return [...this.manifests.values()].some(
      ({ manifest }) => !manifest || !(manifest.replay || [DEMO, PERIOD].includes(clusterIn(manifest.series))),
    )
  }
}

/**
 * The output folder of a run. Each step lists it again, to see what another run has added, but each manifest is read
 * only once.
 */
export class Catalogue {
  readonly directory: string
  #last: Listing | undefined

  constructor(directory: string) {
    this.directory = directory
  }

  list(): Listing {
    this.#last = new Listing(this.directory, this.#last)
    return this.#last
  }
}
