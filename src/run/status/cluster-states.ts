import type { StoredNight } from '../../archive/nights.ts'
import type { DamagedNight, SoundNight } from '../../archive/open-night.ts'
import { isSameName } from '../../model/cluster-name.ts'
import { groupBy } from '../../model/lists.ts'
import type { Night } from '../../model/night.ts'
import { MINUTE } from '../../proxmox/time.ts'

/** Two hosts that share a folder need not agree to the second. */
const CLOCK_SLACK = 5 * MINUTE

/** What the folder proves of one cluster now. `at` is the time of the report in question. */
export type ClusterState = { cluster: string | null } & (
  | { kind: 'reported'; at: number; night: Night; hasFutureReport: boolean; unfinished: boolean }
  | { kind: 'damaged'; at: number; path: string; reason: string }
  | { kind: 'stale' | 'future' | 'unread'; at: number }
  | { kind: 'absent' }
)

export interface StatusQuery {
  now: number
  maxAge: number
  /** Each of these must have a report, and no other counts. */
  clusters: string[]
  open(night: StoredNight): SoundNight | DamagedNight
}

interface Miss {
  name: string
  at: number
}

/** One cluster's reports, up to now. */
interface Series {
  names: Set<string | null>
  /** The time of its first report ever; before any other, if that one has expired. */
  since: number
  /** The time of its last report from a run that `--cluster` did not narrow. */
  lastWholeRun: number
  clusterState: ClusterState
  /** Of a stale series: the other clusters of its last run. Asked only where it matters, since that opens a file. */
  estate(): SoundNight['estate']
  /** The clusters that its last run could not read; and after a run with `--cluster`, those of the last run for all. */
  misses: Miss[]
}

const timeOf = (clusterState: ClusterState) => ('at' in clusterState ? clusterState.at : Number.NEGATIVE_INFINITY)
const isCurrent = ({ kind }: ClusterState) => kind === 'reported' || kind === 'damaged'

const missesOf = ({ collectedAt: at }: StoredNight, opened: SoundNight | DamagedNight): Miss[] =>
  (opened.night ? (opened.estate?.unread ?? []) : []).map(({ name }) => ({ name, at }))

function seriesOf(nights: [StoredNight, ...StoredNight[]], { now, maxAge, open }: StatusQuery): Series {
  const [{ cluster, collectedAt: oldest, followsAnother }] = nights
  const lastWhole = nights.findLast((night) => !night.header()?.confined)
  const newest = nights.at(-1) ?? nights[0]
  const past = nights.findLast(({ collectedAt }) => collectedAt <= now + CLOCK_SLACK)
  const series = (clusterState: ClusterState, estate: Series['estate'] = () => undefined): Series => ({
    names: new Set(nights.map(({ namedThen }) => namedThen)),
    since: followsAnother ? Number.NEGATIVE_INFINITY : oldest,
    lastWholeRun: lastWhole?.collectedAt ?? Number.NEGATIVE_INFINITY,
    clusterState,
    estate,
    misses: [],
  })
  const damaged = ({ collectedAt: at, path }: StoredNight, { reason }: DamagedNight) =>
    series({ cluster, kind: 'damaged', at, path, reason })
  const isRecent = past !== undefined && now - past.collectedAt <= maxAge

  if (past !== newest) {
    // An edit to its date must not uncover an older report.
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
  const narrowed = lastWhole && lastWhole.collectedAt < past.collectedAt
  const misses = [...missesOf(past, opened), ...(narrowed ? missesOf(lastWhole, open(lastWhole)) : [])]
  const hasFutureReport = past !== newest
  const { collectedAt: at, unfinished = false } = past
  return {
    ...series({ cluster, kind: 'reported', at, night: opened.night, hasFutureReport, unfinished }),
    misses,
  }
}

/** The clusters that a recent run could not read, and that no later run has. */
function unreadClusters(all: Series[]): ClusterState[] {
  const misses = all.flatMap((series) => series.misses)
  return [...groupBy(misses, ({ name }) => name)].flatMap(([cluster, alike]) => {
    const at = Math.max(...alike.map((miss) => miss.at))
    const readSince = all.some(
      ({ names, clusterState }) => names.has(cluster) && isCurrent(clusterState) && timeOf(clusterState) > at,
    )
    return readSince ? [] : { cluster, kind: 'unread' as const, at }
  })
}

/**
 * A cluster with only old reports has left if its run went on without it, or if every other cluster came after it.
 * Otherwise it had a run of its own beside the others, and that run has died.
 */
function hasLeft(old: Series, all: Series[]): boolean {
  if (old.clusterState.cluster === null) return true
  const last = timeOf(old.clusterState)
  const later = all.filter(({ clusterState }) => clusterState.cluster !== null && timeOf(clusterState) > last)
  const ranBeside = all.some(
    ({ since, clusterState }) => clusterState.cluster !== null && clusterState.kind !== 'stale' && since <= last,
  )
  // A run that `--cluster` narrows says nothing of what became of the run for all.
  const successors = old.lastWholeRun === last ? later.filter(({ lastWholeRun }) => lastWholeRun > last) : later
  if (!ranBeside) return later.length === 0 || successors.length > 0
  const { read = [], unread = [] } = old.estate() ?? {}
  const companions = [...read, ...unread.map(({ name }) => name)]
  return successors.some(({ names }) => companions.some((name) => names.has(name)))
}

/** A report that names no cluster may be anyone's, so it counts until each of them has a later one. */
function namelessBeside(named: ClusterState[], all: Series[]): ClusterState[] {
  const nameless = all.find(({ clusterState }) => clusterState.cluster === null)?.clusterState
  if (!nameless || nameless.kind === 'stale') return []
  const current = named.filter(isCurrent)
  return current.length > 0 && current.every((clusterState) => timeOf(clusterState) > timeOf(nameless))
    ? []
    : [nameless]
}

function chosenStandings(names: string[], all: Series[], unread: ClusterState[]): ClusterState[] {
  return names.flatMap((name): ClusterState[] => {
    const isChosen = ({ cluster }: ClusterState) => isSameName(cluster, name)
    const own = all.map(({ clusterState }) => clusterState).filter(isChosen)
    return [...(own.length > 0 ? own : [{ cluster: name, kind: 'absent' as const }]), ...unread.filter(isChosen)]
  })
}

function standingsOfAll(all: Series[], unread: ClusterState[]): ClusterState[] {
  const isExplained = ({ names }: Series) => unread.some(({ cluster }) => names.has(cluster))
  const counts = (series: Series) =>
    series.clusterState.kind === 'stale'
      ? !isExplained(series) && !hasLeft(series, all)
      : series.clusterState.cluster !== null
  return [...all.filter(counts).map(({ clusterState }) => clusterState), ...unread]
}

/** `nights` are oldest first. With no recent report at all, it gives those of the last run; with none ever, nothing. */
export function clusterStatesOf(nights: StoredNight[], query: StatusQuery): ClusterState[] {
  const all = [...groupBy(nights, ({ cluster }) => cluster).values()].map((own) => seriesOf(own, query))
  const unread = unreadClusters(all)
  const named = query.clusters.length > 0 ? chosenStandings(query.clusters, all, unread) : standingsOfAll(all, unread)
  const clusterStates = [...named, ...namelessBeside(named, all)]
  if (clusterStates.length > 0) return clusterStates
  return all
    .map(({ clusterState }) => clusterState)
    .filter((clusterState) => timeOf(clusterState) === nights.at(-1)?.collectedAt)
}
