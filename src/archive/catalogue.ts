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

/** The reports of a folder at one moment, indexed so that no question about one of them goes through all the others. */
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

  /** The reports whose files a manifest vouches for: its own, and in an estate its clusters'. */
  basesIn({ files }: Manifest): string[] {
    this.#bases ??= new Map(this.files.map(({ name, base }) => [name, base]))
    return unique(files.flatMap(({ name }) => this.#bases?.get(name) ?? []))
  }

  /** Of an evidence file, which is opened only when this is first asked. */
  headerOf(name: string): Header | null {
    if (!this.#headers.has(name)) this.#headers.set(name, peekHeader(join(this.directory, name)))
    return this.#headers.get(name) ?? null
  }

  /** The seconds by which the clock that dated a report was ahead of the nodes'; 0 unless that was an anomaly. */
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

  /** Expiry removes from the oldest end, so a report that is gone has expired unless an older one, rightly dated, remains. */
  mayHaveExpired(series: string, gone: Link): boolean {
    const oldest = this.chains.get(series)?.find((entry) => chainOrder(entry, gone) >= 0 || !this.clockSkewOf(entry))
    return !oldest || chainOrder(oldest, gone) >= 0
  }

  /** A manifest that cannot be read may be a live report's. */
  holdsLiveReports(): boolean {
    return [...this.manifests.values()].some(
      ({ manifest }) => !manifest || !(manifest.replay || [DEMO, PERIOD].includes(clusterIn(manifest.series))),
    )
  }
}

/** A run's output folder. It is listed anew for each step, to see what another run has added, but a manifest is read once. */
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
