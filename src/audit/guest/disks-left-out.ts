import type { Guest } from '../../model/evidence/pve.ts'
import { unique } from '../../model/lists.ts'
import { readFailuresOf, seen } from '../../model/part.ts'
import type { LeftOut } from '../../model/report/guest.ts'
import { emptiesFolder } from '../../proxmox/exclude-path.ts'
import { isDataDisk, isVolumeKey, type Volume } from '../../proxmox/volumes.ts'
import { type BlindSpot, blindSpot } from '../inventory/blind-spot.ts'
import type { Inventory } from '../inventory/index.ts'
import type { Plan } from './coverage.ts'
import type { RestorePoint } from './restore-points.ts'

/** How much of a guest's data is in its backups. */
export interface Completeness {
  /** Null when its configuration could not be read. */
  leftOut: LeftOut[] | null
  /** The guest has data, but its latest backup or its next one contains none of it. */
  holdsNoData: boolean
  blindSpots: BlindSpot[]
}

/**
 * The keys of the volumes in a restore point, such as `scsi0`, from its files or its log. Null if neither lists them.
 */
export function disksIn({ backup, run }: RestorePoint): string[] | null {
  return backup.disks ?? run?.logged?.disks ?? (run?.logged?.withoutData ? [] : null)
}

const identityOf = ({ path, source }: Volume) => path ?? source

/**
 * Whether a restore point contains a volume. A volume that moved to another key is recognised by its id or path, and
 * the volume that took over its old key does not count as backed up. With `idsAreStable`, a different id under the same
 * key is a new volume.
 */
function holds(point: RestorePoint, volume: Volume, all: Volume[], idsAreStable: boolean): boolean {
  const { disks = [], volumeIds = [] } = point.run?.logged ?? {}
  if (volumeIds.some((id) => id === identityOf(volume))) return true
  const savedUnderKey = volumeIds[disks.indexOf(volume.key)]
  if (savedUnderKey !== undefined && (idsAreStable || all.some((other) => identityOf(other) === savedUnderKey)))
    return false
  return disksIn(point)?.includes(volume.key) ?? true
}

const excludedFrom = (point: RestorePoint | undefined): string[] =>
  (point?.run && seen(point.run.task.log)?.command?.excludePaths) ?? []

const takesEverything = (patterns: string[]) => patterns.some((pattern) => emptiesFolder(pattern, '/'))

function isEmpty(guest: Guest, point: RestorePoint): boolean {
  if (guest.type === 'lxc') return takesEverything(excludedFrom(point))
  return disksIn(point)?.some(isDataDisk) === false
}

function leftOutOf(
  volumes: Volume[],
  newest: RestorePoint | undefined,
  patterns: string[],
  idsAreStable: boolean,
): LeftOut[] {
  const empties = (pattern: string, { state, path }: Volume) =>
    state === 'included' && path !== undefined && emptiesFolder(pattern, path)
  const stateOf = (volume: Volume): LeftOut['state'] => {
    if (volume.state !== 'included') return volume.state
    if (patterns.some((pattern) => empties(pattern, volume))) return 'emptied'
    return newest && !holds(newest, volume, volumes, idsAreStable) ? 'not-in-backup' : 'included'
  }
  const skipped = newest?.run?.logged?.skipped
  const decided = patterns.filter((pattern) => !volumes.some((volume) => empties(pattern, volume)))
  const all: LeftOut[] = [
    ...volumes.map((volume) => ({ key: volume.key, state: stateOf(volume), path: volume.path ?? null })),
    ...(skipped ? [{ key: skipped, state: 'unreadable' as const, path: null }] : []),
    ...decided.map((key) => ({ key, state: 'excluded-path' as const, path: null })),
  ]
  return all.filter(({ state }) => state !== 'included')
}

/**
 * Compares the current configuration with the latest restore point. `latest` starts with that restore point, followed
 * by the latest one on each other target.
 */
export function completenessOf(
  { site, activities }: Inventory,
  guest: Guest,
  plans: Plan[],
  latest: RestorePoint[],
  moreMayExist: boolean,
): Completeness {
  const config = seen(guest.config)
  if (!config)
    return {
      leftOut: null,
      holdsNoData: false,
      blindSpots: [blindSpot('configuration', null, readFailuresOf(guest.config))],
    }
  const { volumes, pciDevices = [] } = config
  const [newest] = latest

  // `exclude-path` applies to containers alone.
  const isContainer = guest.type === 'lxc'
  const conf = isContainer && plans.length > 0 ? site.vzdumpConf(guest.node) : undefined
  const byPlan = isContainer
    ? plans.map(({ job }) => [...(job.excludePaths ?? []), ...(seen(conf)?.excludePaths ?? [])])
    : []
  const patterns = unique([...byPlan.flat(), ...(isContainer ? excludedFrom(newest) : [])])

  const disks = volumes.filter(({ key }) => isVolumeKey(key))
  const plansSaveNothing =
    disks.every(({ state }) => state !== 'included') || (byPlan.length > 0 && byPlan.every(takesEverything))
  const backupsHoldNothing = !moreMayExist && latest.length > 0 && latest.every((point) => isEmpty(guest, point))
  // A container's log names paths, not volumes.
  const idsAreStable =
    !isContainer && newest?.run ? activities.keptVolumeIdsSince(guest, newest.run, newest.time) : false
  return {
    leftOut: leftOutOf(volumes, newest, patterns, idsAreStable),
    holdsNoData: disks.length + pciDevices.length > 0 && (plansSaveNothing || backupsHoldNothing),
    blindSpots: conf?.state === 'missing' ? [blindSpot('defaults', guest.node, [conf.cause])] : [],
  }
}
