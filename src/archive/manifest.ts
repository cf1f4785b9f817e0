import { join } from 'node:path'
import { by } from '../model/lists.ts'
import { isoTime, secondsOf } from '../proxmox/time.ts'
import { sha256 } from './evidence-file.ts'
import { LONGEST_MANIFEST, MANIFEST, readInto } from './folder.ts'

/** These replace the cluster's name in the series of reports that do not belong to one named cluster. */
export const [DEMO, PERIOD, ESTATE, NAMELESS] = ['(demo)', '(period)', '(estate)', '(unknown)']

export interface Link {
  name: string
  hash: string
  collectedAt: number
}

export interface Manifest {
  /**
   * The file name prefix and the cluster. Each manifest links to the previous one of its series, which forms a chain.
   */
  series: string
  collectedAt: number
  /** Made again from stored evidence. No later manifest links to it. */
  replay: boolean
  previous: Link | null
  files: { name: string; hash: string }[]
}

export const seriesOf = (prefix: string, { cluster, demo }: { cluster: string | null; demo: boolean }): string =>
  [prefix, demo ? DEMO : (cluster ?? NAMELESS)].map(encodeURIComponent).join('/')

/** The series of the common report of several clusters. */
export const estateSeries = (prefix: string): string => seriesOf(prefix, { cluster: ESTATE, demo: false })

function decoded(text: string): string {
  try {
    return decodeURIComponent(text)
  } catch {
    return text
  }
}

export const prefixIn = (series: string): string => decoded(series.slice(0, series.indexOf('/')))

/** The cluster's name, or one of DEMO, PERIOD, ESTATE and NAMELESS. */
export const clusterIn = (series: string): string => decoded(series.slice(series.indexOf('/') + 1))

/** The format is that of `sha256sum -c`, which checks the entries and ignores the comments. */
export function formatManifest({ series, collectedAt, replay, previous, files }: Manifest): string {
  const lines = [
    `# pve-backup-report ${replay ? 'replay' : 'report'}: ${series} ${isoTime(collectedAt)}`,
    `# previous: ${previous ? `${previous.name} ${previous.hash} ${isoTime(previous.collectedAt)}` : 'none'}`,
    ...files.map(({ name, hash }) => `${hash}  ${name}`),
  ]
  return `${lines.join('\n')}\n`
}

/** Returns null unless the text is a manifest as `formatManifest` writes it. */
function parseManifest(text: string): Manifest | null {
  const [head = '', link = '', ...entries] = text.replace(/\n$/, '').split('\n')
  const [, kind, series, time = ''] = /^# pve-backup-report (report|replay): (\S+) (\S+)$/.exec(head) ?? []
  const [, name, hash = '', linkedTime = ''] = /^# previous: ([^/]+) ([0-9a-f]{64}) (\S+)$/.exec(link) ?? []
  const files = entries.flatMap((entry) => {
    const [, fileHash, fileName] = /^([0-9a-f]{64}) {2}([^/]+)$/.exec(entry) ?? []
    return fileHash && fileName ? { name: fileName, hash: fileHash } : []
  })
  const [collectedAt, linkedAt] = [secondsOf(time), secondsOf(linkedTime)]
  const isLinkValid = name ? !Number.isNaN(linkedAt) : link === '# previous: none'
  if (!series || Number.isNaN(collectedAt) || !isLinkValid || files.length === 0 || files.length < entries.length)
    return null
  return {
    series,
    collectedAt,
    replay: kind === 'replay',
    previous: name ? { name, hash, collectedAt: linkedAt } : null,
    files,
  }
}

export interface StoredManifest {
  name: string
  /** Null if the file cannot be read, in which case `manifest` is null too. */
  hash: string | null
  manifest: Manifest | null
}

/** One buffer is reused, since a folder may hold tens of thousands of manifests. */
const buffer = Buffer.alloc(LONGEST_MANIFEST)

export function readManifest(directory: string, name: string): StoredManifest {
  try {
    const bytes = readInto(join(directory, name), buffer)
    return { name, hash: sha256(bytes), manifest: parseManifest(bytes.toString()) }
  } catch {
    return { name, hash: null, manifest: null }
  }
}

export const baseOf = (manifestName: string): string => manifestName.slice(0, -MANIFEST.length - 1)

/** Within one second, a name with `-2` comes after the one without. */
export const chainOrder = by<Pick<Link, 'name' | 'collectedAt'>>(
  ({ collectedAt }) => collectedAt,
  ({ name }) => baseOf(name),
)
