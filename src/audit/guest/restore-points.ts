import { groupBy, unique } from '../../model/lists.ts'
import { readFailuresOf } from '../../model/part.ts'
import { type BlindSpot, blindSpot, limitedTo } from '../inventory/blind-spot.ts'
import type { Inventory } from '../inventory/index.ts'
import { endOf, lostLog, mayHaveWritten, type Run } from '../inventory/runs.ts'
import type { Backup, Contents, Target } from '../inventory/targets/target.ts'
import { withRestoreDamage } from './failed-restores.ts'
import type { GuestHistory } from './history.ts'
import { type Ownership, ownershipResolver } from './ownership.ts'

/** A backup that exists, is not damaged and belongs to this guest. `run` is the run whose log names it. */
export interface RestorePoint {
  time: number
  backup: Backup
  target: Target
  run: Run | null
}

/** One target's backups under a guest's VMID, sorted by owner and condition. Each list is newest first. */
export interface TargetBackups extends Omit<Contents, 'backups'> {
  target: Target
  points: RestorePoint[]
  /** This guest's backups that are damaged. */
  corrupt: Backup[]
  /** This guest's backups that may need chunks which the datastore has lost. */
  unproven: Backup[]
  /** Backups made since the guest was created that no log of this cluster names. */
  unclaimed: Backup[]
  /** The backups of an earlier guest that had this VMID. */
  inherited: Backup[]
  /** At least one backup is dated in the future. */
  misdated: boolean
}

export interface GuestBackups {
  backupsByTarget: Map<Target, TargetBackups>
  /** The restore points on all targets, newest first. Of two with the same time, the verified one comes first. */
  points: RestorePoint[]
  /** What could hide a restore point. */
  backupBlindSpots: BlindSpot[]
}

/**
 * Verification runs some hours after a backup, so any verified backup since the given time counts, as does the latest
 * one.
 */
export function isLatelyVerified(points: RestorePoint[], since: number): boolean {
  const oldest = Math.min(points[0]?.time ?? 0, since)
  return points.some(({ time, backup }) => backup.verified && time >= oldest)
}

type AttributedBackup = { backup: Backup; ownership: Ownership }

/** The targets that this target is synced from, directly or through others. */
function sourcesOf({ site, targets }: Inventory, target: Target): Target[] {
  const reached = new Set([target])
  for (const { place } of reached)
    for (const { from } of place ? site.linksInto(place) : []) reached.add(targets.at(from))
  return [...reached].slice(1)
}

/**
 * A synced copy has the same owner as its original. If the source group belongs to another account, a copy with no
 * original and no log could be anyone's.
 */
function ownershipOfCopy(
  { backup, ownership }: AttributedBackup,
  atSource: AttributedBackup[],
  target: Target,
): Ownership {
  const originals = atSource.filter((source) => source.backup.time === backup.time).map((source) => source.ownership)
  if (originals.length > 0 && originals.every(({ of }) => of !== 'this-guest')) return originals[0] ?? ownership
  const unnamed = ownership.of === 'this-guest' && ownership.run === null && originals.length === 0
  const foreignSource = atSource.some((source) => source.backup.foreignOwner)
  return unnamed && foreignSource ? { of: 'unknown', why: blindSpot('unclaimed', target.location) } : ownership
}

function sortByOwner(
  target: Target,
  contents: Contents,
  attributed: AttributedBackup[],
  logBlindSpots: BlindSpot[],
  isHeldElsewhere: (backup: Backup) => boolean,
): TargetBackups {
  const { listed, faultBlindSpots } = contents
  const backupBlindSpots = [...contents.backupBlindSpots, ...(listed ? [] : logBlindSpots)]
  const targetBackups: TargetBackups = {
    target,
    listed,
    faultBlindSpots,
    backupBlindSpots,
    points: [],
    corrupt: [],
    unproven: [],
    unclaimed: [],
    inherited: [],
    misdated: false,
  }
  for (const { backup, ownership } of attributed.sort((a, b) => b.backup.time - a.backup.time)) {
    if (ownership.of === 'this-guest') {
      if (backup.damage) targetBackups.corrupt.push(backup)
      else if (backup.mayLackChunks && !isHeldElsewhere(backup)) targetBackups.unproven.push(backup)
      else targetBackups.points.push({ time: backup.time, backup, target, run: ownership.run })
    } else if (ownership.of === 'earlier-guest') targetBackups.inherited.push(backup)
    else if (ownership.of === 'the-future') {
      targetBackups.misdated = true
      backupBlindSpots.push(blindSpot('target'))
    } else {
      if (ownership.of === 'another-cluster' || backup.foreignOwner) targetBackups.unclaimed.push(backup)
      if (ownership.of === 'unknown' && !backup.damage) backupBlindSpots.push(limitedTo(backup.time, ownership.why))
    }
  }
  const [unproven] = targetBackups.unproven
  if (unproven) backupBlindSpots.push(limitedTo(unproven.time, blindSpot('chunks', target.location)))
  return targetBackups
}

/** If the list of storages is incomplete, the guest may have backups on a storage that was never asked. */
function unlistedStorages({ site }: Inventory, anywhereUntil: number): BlindSpot[] {
  const { storages } = site.evidence.pve
  const why = blindSpot('storages', null, readFailuresOf(storages))
  if (storages.state === 'missing') return [why]
  return storages.state === 'partial' && anywhereUntil > 0 ? [limitedTo(anywhereUntil, why)] : []
}

/**
 * Asks every target for the guest's backups. A target that cannot be read is only a blind spot for this guest if its
 * jobs or runs write there or to a source of it, or for the period when no log shows where it was backed up.
 */
export function guestBackupsOf(
  inventory: Inventory,
  history: GuestHistory,
  planned: Target[],
  untracedUntil: number,
): GuestBackups {
  const { targets } = inventory
  const { guest, runs, lostLogs, unreadNodes } = history
  const runsTo = groupBy(runs, ({ target }) => target)
  const ownershipOf = ownershipResolver(inventory, history)
  const withDamage = withRestoreDamage(inventory, guest)
  const asked = unique([...planned, ...targets.known, ...runsTo.keys()].filter((target) => target !== null)).map(
    (target) => {
      const contents = target.contentsOf(guest, runsTo.get(target) ?? [])
      return {
        target,
        contents,
        attributed: contents.backups.map((backup) => ({
          backup: withDamage(backup, target),
          ownership: ownershipOf(backup, target),
        })),
      }
    },
  )

  const withoutLog = runs.filter(({ logged, result }) => !logged && result === 'success').map(({ task }) => task)
  const logBlindSpots = [...unreadNodes, ...[...lostLogs, ...withoutLog].map(lostLog)]
  // A run whose log is missing may have written to any target.
  const anywhereUntil = Math.max(untracedUntil, ...logBlindSpots.map(({ until }) => until))
  const writtenUntil = (target: Target) =>
    planned.includes(target)
      ? Number.POSITIVE_INFINITY
      : Math.max(anywhereUntil, ...(runsTo.get(target) ?? []).filter(mayHaveWritten).map(endOf))

  const backupsByTarget = new Map<Target, TargetBackups>()
  const backupBlindSpots = unlistedStorages(inventory, anywhereUntil)
  for (const { target, contents, attributed } of asked) {
    const isBlank = attributed.length === 0 && contents.listed && contents.backupBlindSpots.length === 0
    if (isBlank && !planned.includes(target)) continue
    const sources = sourcesOf(inventory, target)
    const atSource = asked.filter((other) => sources.includes(other.target)).flatMap((other) => other.attributed)
    const settled =
      atSource.length === 0
        ? attributed
        : attributed.map((own) => ({ ...own, ownership: ownershipOfCopy(own, atSource, target) }))
    const isHeldElsewhere = ({ time }: Backup) =>
      asked.some(
        (other) =>
          other.target.location !== target.location &&
          other.attributed.some(
            ({ backup }) =>
              backup.time === time && backup.basis === 'snapshot' && !backup.damage && !backup.mayLackChunks,
          ),
      )
    const targetBackups = sortByOwner(target, contents, settled, logBlindSpots, isHeldElsewhere)
    backupsByTarget.set(target, targetBackups)
    const until = Math.max(attributed[0]?.backup.time ?? 0, ...[target, ...sources].map(writtenUntil))
    if (until > 0) backupBlindSpots.push(...targetBackups.backupBlindSpots.map((why) => limitedTo(until, why)))
  }
  const points = [...backupsByTarget.values()].flatMap((targetBackups) => targetBackups.points)
  const reliability = ({ backup }: RestorePoint) => (backup.mayLackChunks ? -1 : Number(backup.verified))
  points.sort((a, b) => b.time - a.time || reliability(b) - reliability(a))
  return { backupsByTarget, points, backupBlindSpots }
}
