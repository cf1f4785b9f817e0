import { isSameName } from '../model/cluster-name.ts'
import { unique } from '../model/lists.ts'
import { BadValue, type SettingsReader, toNumber } from './reader.ts'
import { addressOf, readServer, type ServerSettings, type ServerUrl } from './servers.ts'

export interface ClusterSettings extends ServerSettings {
  /** Its `_NAME`. */
  chosenName?: string
  /** Why it cannot be asked: its block is filled, with a value that is not valid. */
  fault?: string
}

const FIRST = 'PVE'
const DEFAULT_TIMEOUT_SECONDS = 30
const DEFAULT_CONCURRENCY = 3
const LONGEST_NAME = 60

export const nameClash = (name: string, first: ServerSettings, second: ServerSettings): string =>
  `${first.prefix} and ${second.prefix} are two clusters with one name, "${name}". Give one of them another, in ${second.prefix}_NAME.`

export const secondBlock = (first: ServerSettings, second: ServerSettings): string =>
  `${second.prefix}_API_URL is the cluster of ${first.prefix}_API_URL, which is read once. Remove the ${second.prefix} block; for failover, list its nodes in ${first.prefix}_API_URL, separated by commas.`

/** Brackets mark the series of reports that are no cluster's. */
function toName(text: string): string {
  if (text.length > LONGEST_NAME || /^\(|\p{C}/u.test(text))
    throw new BadValue(`use up to ${LONGEST_NAME} printable characters, with no bracket first`)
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
      const [block, mistakes] = reader.leniently(() => readBlock(reader, prefix, timeoutSeconds))
      return mistakes.length > 0 ? { ...block, fault: mistakes.join(' ') } : block
    })
}

const isEmpty = ({ urls, tokenId, secret, chosenName, fault }: ClusterSettings) =>
  urls.length === 0 && !tokenId && !secret && !chosenName && !fault

const isSameUrl = (a: ServerUrl | undefined, b: ServerUrl | undefined) =>
  a !== undefined && a.origin === b?.origin && a.basePath === b.basePath

/** Failing over to another block's address would audit that cluster twice, and leave this one out. */
function withOwnAddresses(reader: SettingsReader, block: ClusterSettings, all: ClusterSettings[]): ClusterSettings {
  const urls = block.urls.filter((url) => {
    const owner = all.find((other) => other !== block && isSameUrl(other.urls[0], url))
    if (owner)
      reader.flaws.push(
        `${block.prefix}_API_URL lists ${addressOf(url)}, which is ${owner.prefix}_API_URL. A comma list is for the nodes of one cluster: name each address in one block only.`,
      )
    return !owner
  })
  return { ...block, urls }
}

interface Blocks {
  /** In order. Where none is filled, the first stands for what is lacking. */
  clusters: [ClusterSettings, ...ClusterSettings[]]
  /** Each with what it lacks as its `fault`. */
  halfFilled: ClusterSettings[]
}

function withLackAsFault(block: ClusterSettings): ClusterSettings {
  const lacks = `${block.prefix} lacks ${block.lacking.join(' and ')}`
  return { ...block, fault: `${lacks}, so that cluster is not audited. Fill the block, or empty it.` }
}

export function readClusters(reader: SettingsReader): Blocks {
  const first = readBlock(reader, FIRST, DEFAULT_TIMEOUT_SECONDS)
  const blocks = [first, ...readNumberedBlocks(reader, first.timeoutSeconds)].filter((block) => !isEmpty(block))
  const clusters: ClusterSettings[] = []
  for (const block of blocks.filter(({ lacking }) => lacking.length === 0)) {
    const twin = clusters.find((other) => isSameUrl(other.urls[0], block.urls[0]))
    const namesake = clusters.find((other) => isSameName(other.chosenName, block.chosenName))
    if (twin) reader.flaws.push(secondBlock(twin, block))
    else clusters.push(block)
    if (!twin && namesake) reader.flaws.push(nameClash(`${block.chosenName}`, namesake, block))
  }
  const [main = blocks[0] ?? first, ...others] = clusters.map((block) => withOwnAddresses(reader, block, clusters))
  const halfFilled = blocks
    .filter(({ prefix, lacking }) => prefix !== main.prefix && lacking.length > 0)
    .map(withLackAsFault)
  reader.flaws.push(...halfFilled.flatMap(({ fault }) => fault ?? []))
  return { clusters: [main, ...others], halfFilled }
}
