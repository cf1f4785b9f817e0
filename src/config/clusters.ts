// A block is the group of settings of one cluster, such as all the PVE2_* settings.
import { isSameName } from '../model/cluster-name.ts'
import { unique } from '../model/lists.ts'
import { BadValue, type SettingsReader, toNumber } from './reader.ts'
import { addressOf, readServer, type ServerSettings, type ServerUrl } from './servers.ts'

export interface ClusterSettings extends ServerSettings {
  /** The value of its `_NAME` setting. */
  chosenName?: string
  /** Why the cluster cannot be read: one of its settings is missing or not valid. */
  fault?: string
}

const FIRST = 'PVE'
const DEFAULT_TIMEOUT_SECONDS = 30
const DEFAULT_CONCURRENCY = 3
const LONGEST_NAME = 60

export const nameClashMessage = (name: string, first: ServerSettings, second: ServerSettings): string =>
  `${first.prefix} and ${second.prefix} are different clusters with the same name, "${name}". Set ${second.prefix}_NAME to another name.`

export const duplicateClusterMessage = (first: ServerSettings, second: ServerSettings): string =>
  `${second.prefix}_API_URL points to the same cluster as ${first.prefix}_API_URL, so it is ignored. Remove the ${second.prefix}_* settings. For failover, list the nodes in ${first.prefix}_API_URL, separated by commas.`

/** A name in parentheses is reserved for the reports that cover several clusters. */
function toName(text: string): string {
  if (text.length > LONGEST_NAME || /^\(|\p{C}/u.test(text))
    throw new BadValue(`use up to ${LONGEST_NAME} printable characters, and do not start with "("`)
  return text
}

function readBlock(reader: SettingsReader, prefix: string, timeoutSeconds: number): ClusterSettings {
  const server = readServer(reader, 'pve', prefix, timeoutSeconds)
  return {
    ...server,
    concurrency: reader.withDefault(`${prefix}_CONCURRENCY`, toNumber(1, 64), DEFAULT_CONCURRENCY),
    chosenName: reader.leniently(() => reader.get(`${prefix}_NAME`, toName))[0],
  }
}

function readNumberedBlocks(reader: SettingsReader, timeoutSeconds: number): ClusterSettings[] {
  const prefixes = unique(reader.names().flatMap((name) => /^PVE\d+(?=_)/.exec(name) ?? []))
  return prefixes
    .sort((a, b) => Number(a.slice(FIRST.length)) - Number(b.slice(FIRST.length)))
    .map((prefix) => {
      const [block, errors] = reader.leniently(() => readBlock(reader, prefix, timeoutSeconds))
      return errors.length > 0 ? { ...block, fault: errors.join(' ') } : block
    })
}

const isEmpty = ({ urls, tokenId, secret, chosenName, fault }: ClusterSettings) =>
  urls.length === 0 && !tokenId && !secret && !chosenName && !fault

const isSameUrl = (a: ServerUrl | undefined, b: ServerUrl | undefined) =>
  a !== undefined && a.origin === b?.origin && a.basePath === b.basePath

/**
 * Removes any failover address that is another cluster's main address. Using it would audit that cluster twice, and
 * this one not at all.
 */
function withOwnAddresses(reader: SettingsReader, block: ClusterSettings, all: ClusterSettings[]): ClusterSettings {
  const urls = block.urls.filter((url) => {
    const owner = all.find((other) => other !== block && isSameUrl(other.urls[0], url))
    if (owner)
      reader.nonFatalErrors.push(
        `${block.prefix}_API_URL lists ${addressOf(url)}, which is also in ${owner.prefix}_API_URL. List only the nodes of one cluster in each of these settings.`,
      )
    return !owner
  })
  return { ...block, urls }
}

interface Blocks {
  /**
   * In the order of their numbers. If no block is complete, this holds the first one, so that its missing settings can
   * be reported.
   */
  clusters: [ClusterSettings, ...ClusterSettings[]]
  /** The incomplete blocks. The `fault` of each names its missing settings. */
  incompleteBlocks: ClusterSettings[]
}

function withMissingSettingsError(block: ClusterSettings): ClusterSettings {
  const problem = `${block.prefix} lacks ${block.lacking.join(' and ')}, so that cluster is not audited.`
  return { ...block, fault: `${problem} Add what is missing, or remove all the ${block.prefix}_* settings.` }
}

export function readClusters(reader: SettingsReader): Blocks {
  const first = readBlock(reader, FIRST, DEFAULT_TIMEOUT_SECONDS)
  const blocks = [first, ...readNumberedBlocks(reader, first.timeoutSeconds)].filter((block) => !isEmpty(block))
  const clusters: ClusterSettings[] = []
  for (const block of blocks.filter(({ lacking }) => lacking.length === 0)) {
    const sameAddress = clusters.find((other) => isSameUrl(other.urls[0], block.urls[0]))
    const sameName = clusters.find((other) => isSameName(other.chosenName, block.chosenName))
    if (sameAddress) reader.nonFatalErrors.push(duplicateClusterMessage(sameAddress, block))
    else clusters.push(block)
    if (!sameAddress && sameName) reader.nonFatalErrors.push(nameClashMessage(`${block.chosenName}`, sameName, block))
  }
  const [main = blocks[0] ?? first, ...others] = clusters.map((block) => withOwnAddresses(reader, block, clusters))
  const incompleteBlocks = blocks
    .filter(({ prefix, lacking }) => prefix !== main.prefix && lacking.length > 0)
    .map(withMissingSettingsError)
  reader.nonFatalErrors.push(...incompleteBlocks.flatMap(({ fault }) => fault ?? []))
  return { clusters: [main, ...others], incompleteBlocks }
}
