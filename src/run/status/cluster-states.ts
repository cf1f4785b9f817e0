import type { StoredNight } from '../../archive/nights.ts'
import type { DamagedNight, IntactNight } from '../../archive/open-night.ts'
import { isSameName } from '../../model/cluster-name.ts'
import { groupBy } from '../../model/lists.ts'
import type { Night } from '../../model/night.ts'
import { MINUTE } from '../../proxmox/time.ts'

/** The clocks of two hosts that share a folder may differ a little. */
const CLOCK_TOLERANCE = 5 * MINUTE

/** The state of one cluster, according to the stored reports. `at` is the time of the report that shows it. */
export type ClusterState = { cluster: string | null } & (
  | { kind: 'reported'; at: number; night: Night; hasFutureReport: boolean; unfinished: boolean }
  | { kind: 'damaged'; at: number; path: string; reason: string }
  | { kind: 'stale' | 'future' | 'unread'; at: number }
  | { kind: 'absent' }
)

export interface StatusQuery {
  now: number
  maxAge: number
  /** The names given to `--cluster`. Each must have a report, and other clusters are ignored. */
  clusters: string[]
  open(night: StoredNight): IntactNight | DamagedNight
}

interface FailedRead {
  name: string
  at: number
}

/** One cluster's reports, up to now. */
interface Series {
  names: Set<string | null>
  /** The time of its first report, or minus infinity if that report has expired. */
  since: number
  /** The time of its last report from a run without `--cluster`. */
  lastFullRun: number
  clusterState: ClusterState
  /** For a stale series, the other clusters of its last run. It opens a file, so it is called only when needed. */
  estate(): IntactNight['estate']
  /**
   * The clusters that its last run could not read. If that run used `--cluster`, also those that the last full run
   * could not read.
   */
  failedReads: FailedRead[]
}

const timeOf = (clusterState: ClusterState) => ('at' in clusterState ? clusterState.at : Number.NEGATIVE_INFINITY)
const isCurrent = ({ kind }: ClusterState) => kind === 'reported' || kind === 'damaged'

const failedReadsOf = ({ collectedAt: at }: StoredNight, opened: IntactNight | DamagedNight): FailedRead[] =>
  (opened.night ? (opened.estate?.unread ?? []) : []).map(({ name }) => ({ name, at }))

function seriesOf(nights: [StoredNight, ...StoredNight[]], { now, maxAge, open }: StatusQuery): Series {
  const [{ cluster, collectedAt: oldest, followsAnother }] = nights
  const lastFull = nights.findLast((night) => !night.header()?.confined)
  const newest = nights.at(-1) ?? nights[0]
  const past = nights.findLast(({ collectedAt }) => collectedAt <= now + CLOCK_TOLERANCE)
  const series = (clusterState: ClusterState, estate: Series['estate'] = () => undefined): Series => ({
    names: new Set(nights.map(({ namedThen }) => namedThen)),
    since: followsAnother ? Number.NEGATIVE_INFINITY : oldest,
    lastFullRun: lastFull?.collectedAt ?? Number.NEGATIVE_INFINITY,
    clusterState,
    estate,
    failedReads: [],
  })
  const damaged = ({ collectedAt: at, path }: StoredNight, { reason }: DamagedNight) =>
    series({ cluster, kind: 'damaged', at, path, reason })
  const isRecent = past !== undefined && now - past.collectedAt <= maxAge

  if (past !== newest) {
    // The newest report is dated in the future. Check it, so that editing its date cannot make an older report count
    // instead.
    const ahead = open(newest)
    if (!ahead.night) return damaged(newest, ahead)
    if (!isRecent) return series({ cluster, kind: 'future', at: newest.collectedAt })
  }
  if (!isRecent) {
    return series({ cluster, kind: 'stale', at: newest.collectedAt }, () => {
      const last = open(newest)
      return last.night ? last.estate : undefined
    })
  }
  const opened = open(past)
  if (!opened.night) return damaged(past, opened)
  const narrowed = lastFull && lastFull.collectedAt < past.collectedAt
  const failedReads = [...failedReadsOf(past, opened), ...(narrowed ? failedReadsOf(lastFull, open(lastFull)) : [])]
  const hasFutureReport = past !== newest
  const { collectedAt: at, unfinished = false } = past
  return {
    ...series({ cluster, kind: 'reported', at, night: opened.night, hasFutureReport, unfinished }),
    failedReads,
  }
}

/** The clusters that a recent run could not read, and that no later run has. */
function unreadClusters(all: Series[]): ClusterState[] {
  const failedReads = all.flatMap((series) => series.failedReads)
  return [...groupBy(failedReads, ({ name }) => name)].flatMap(([cluster, ofCluster]) => {
    const at = Math.max(...ofCluster.map((failedRead) => failedRead.at))
    const readSince = all.some(
      ({ names, clusterState }) => names.has(cluster) && isCurrent(clusterState) && timeOf(clusterState) > at,
    )
    return readSince ? [] : { cluster, kind: 'unread' as const, at }
  })
}

/**
 * Whether a cluster with only old reports was removed from the settings on purpose. It was if the run that covered it
 * continued without it, or if every other cluster was added later. Otherwise it had a separate scheduled run, which has
 * stopped working.
 */
function wasRemoved(old: Series, all: Series[]): boolean {
  if (old.clusterState.cluster === null) return true
  const last = timeOf(old.clusterState)
  const later = all.filter(({ clusterState }) => clusterState.cluster !== null && timeOf(clusterState) > last)
  const overlapsCurrentCluster = all.some(
    ({ since, clusterState }) => clusterState.cluster !== null && clusterState.kind !== 'stale' && since <= last,
  )
  // A run with `--cluster` does not show whether the full run still works.
  const successors = old.lastFullRun === last ? later.filter(({ lastFullRun }) => lastFullRun > last) : later
  if (!overlapsCurrentCluster) return later.length === 0 || successors.length > 0
  const { read = [], unread = [] } = old.estate() ?? {}
  const inSameRun = [...read, ...unread.map(({ name }) => name)]
  return successors.some(({ names }) => inSameRun.some((name) => names.has(name)))
}

/**
 * A report that could not read its cluster's name may belong to any cluster, so it counts until every cluster has a
 * later report.
 */
function unnamedClusterState(named: ClusterState[], all: Series[]): ClusterState[] {
  const nameless = all.find(({ clusterState }) => clusterState.cluster === null)?.clusterState
  if (!nameless || nameless.kind === 'stale') return []
  const current = named.filter(isCurrent)
  return current.length > 0 && current.every((clusterState) => timeOf(clusterState) > timeOf(nameless))
    ? []
    : [nameless]
}

function statesOfChosen(names: string[], all: Series[], unread: ClusterState[]): ClusterState[] {
  return names.flatMap((name): ClusterState[] => {
    const isChosen = ({ cluster }: ClusterState) => isSameName(cluster, name)
    const own = all.map(({ clusterState }) => clusterState).filter(isChosen)
    return [...(own.length > 0 ? own : [{ cluster: name, kind: 'absent' as const }]), ...unread.filter(isChosen)]
  })
}

function statesOfAll(all: Series[], unread: ClusterState[]): ClusterState[] {
  const isExplained = ({ names }: Series) => unread.some(({ cluster }) => names.has(cluster))
  const counts = (series: Series) =>
    series.clusterState.kind === 'stale'
      ? !isExplained(series) && !wasRemoved(series, all)
      : series.clusterState.cluster !== null
  return [...all.filter(counts).map(({ clusterState }) => clusterState), ...unread]
}

/**
 * `nights` must be oldest first. If no report is recent, it returns the clusters of the last run. If there is no
 * report, it returns nothing.
 */
export function clusterStatesOf(nights: StoredNight[], query: StatusQuery): ClusterState[] {
  const all = [...groupBy(nights, ({ cluster }) => cluster).values()].map((own) => seriesOf(own, query))
  const unread = unreadClusters(all)
  const named = query.clusters.length > 0 ? statesOfChosen(query.clusters, all, unread) : statesOfAll(all, unread)
  const clusterStates = [...named, ...unnamedClusterState(named, all)]
  if (clusterStates.length > 0) return clusterStates
  return all
    .map(({ clusterState }) => clusterState)
    .filter((clusterState) => timeOf(clusterState) === nights.at(-1)?.collectedAt)
}
