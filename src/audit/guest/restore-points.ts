import { groupBy, unique } from '../../model/lists.ts'
import { readFailuresOf } from '../../model/part.ts'
import { type Doubt, doubt, upTo } from '../inventory/blind-spot.ts'
import type { Inventory } from '../inventory/index.ts'
import { endOf, lostLog, mayHaveWritten, type Run } from '../inventory/runs.ts'
import type { Backup, Contents, Target } from '../inventory/targets/target.ts'
import { withRestoreDamage } from './failed-restores.ts'
import type { GuestHistory } from './history.ts'
import { type Claim, claimsOf } from './ownership.ts'

/** A backup that is seen, sound and this guest's. `run` is the one whose log names it. */
export interface RestorePoint {
  time: number
  backup: Backup
  target: Target
  run: Run | null
}

/** One target's backups under a guest's VMID, sorted by whose they are. Each list is newest first. */
export interface Holding extends Omit<Contents, 'backups'> {
  target: Target
  points: RestorePoint[]
  /** This guest's, and not sound. */
  corrupt: Backup[]
  /** This guest's, on a datastore that lacks chunks which they may need. */
  unproven: Backup[]
  /** Newer than the guest, and named by no log of this cluster. */
  unclaimed: Backup[]
  /** Those of an earlier guest with this VMID. */
  inherited: Backup[]
  /** One is dated in the future. */
  misdated: boolean
}

export interface Holdings {
  holdings: Map<Target, Holding>
  /** On every target, newest first; of two with one time, the verified one. */
  points: RestorePoint[]
  /** What could hide a restore point. */
  unseen: Doubt[]
}

/** Verification follows a backup by some hours, so any point since a time will do, beside the newest. */
export function isLatelyVerified(points: RestorePoint[], since: number): boolean {
  const oldest = Math.min(points[0]?.time ?? 0, since)
  return points.some(({ time, backup }) => backup.verified && time >= oldest)
}

type Claimed = { backup: Backup; claim: Claim }

/** The targets that sync jobs copy a target from, directly or not. */
function sourcesOf({ site, targets }: Inventory, target: Target): Target[] {
  const reached = new Set([target])
  for (const { place } of reached)
    for (const { from } of place ? site.linksInto(place) : []) reached.add(targets.at(from))
  return [...reached].slice(1)
}

/** A copy belongs to whoever its original does. In a group that is another account's at the source, an unnamed one may be anyone's. */
function inheritClaim({ backup, claim }: Claimed, atSource: Claimed[], target: Target): Claim {
  const twins = atSource.filter((source) => source.backup.time === backup.time).map((twin) => twin.claim)
  if (twins.length > 0 && twins.every(({ of }) => of !== 'this-guest')) return twins[0] ?? claim
  const unnamed = claim.of === 'this-guest' && claim.run === null && twins.length === 0
  const foreignSource = atSource.some((source) => source.backup.foreignOwner)
  return unnamed && foreignSource ? { of: 'unknown', why: doubt('unclaimed', target.location) } : claim
}

function holdingOf(
  target: Target,
  contents: Contents,
  claimed: Claimed[],
  logHoles: Doubt[],
  isHeldElsewhere: (backup: Backup) => boolean,
): Holding {
  const { listed, unread } = contents
  const hiding = [...contents.hiding, ...(listed ? [] : logHoles)]
  const holding: Holding = {
    target,
    listed,
    unread,
    hiding,
    points: [],
    corrupt: [],
    unproven: [],
    unclaimed: [],
    inherited: [],
    misdated: false,
  }
  for (const { backup, claim } of claimed.sort((a, b) => b.backup.time - a.backup.time)) {
    if (claim.of === 'this-guest') {
      if (backup.damage) holding.corrupt.push(backup)
      else if (backup.mayLackChunks && !isHeldElsewhere(backup)) holding.unproven.push(backup)
      else holding.points.push({ time: backup.time, backup, target, run: claim.run })
    } else if (claim.of === 'earlier-guest') holding.inherited.push(backup)
    else if (claim.of === 'the-future') {
      holding.misdated = true
      hiding.push(doubt('target'))
    } else {
      if (claim.of === 'another-cluster' || backup.foreignOwner) holding.unclaimed.push(backup)
      if (claim.of === 'unknown' && !backup.damage) hiding.push(upTo(backup.time, claim.why))
    }
  }
  const [unproven] = holding.unproven
  if (unproven) hiding.push(upTo(unproven.time, doubt('chunks', target.location)))
  return holding
}

/** A storage that the list lacks is a target that nothing asked. */
function unlistedStorages({ site }: Inventory, anywhereUntil: number): Doubt[] {
  const { storages } = site.evidence.pve
  const why = doubt('storages', null, readFailuresOf(storages))
  if (storages.state === 'missing') return [why]
  return storages.state === 'partial' && anywhereUntil > 0 ? [upTo(anywhereUntil, why)] : []
}

/**
 * Asks every target what it holds. One that cannot be read clouds the guest only if its jobs or its runs write there, or to
 * a source of it, or for the time when nothing shows where it was saved.
 */
export function holdingsOf(
  inventory: Inventory,
  history: GuestHistory,
  planned: Target[],
  untracedUntil: number,
): Holdings {
  const { targets } = inventory
  const { guest, runs, lostLogs, unreadNodes } = history
  const runsTo = groupBy(runs, ({ target }) => target)
  const claimOf = claimsOf(inventory, history)
  const withDamage = withRestoreDamage(inventory, guest)
  const asked = unique([...planned, ...targets.known, ...runsTo.keys()].filter((target) => target !== null)).map(
    (target) => {
      const contents = target.contentsOf(guest, runsTo.get(target) ?? [])
      return {
        target,
        contents,
        claimed: contents.backups.map((backup) => ({
          backup: withDamage(backup, target),
          claim: claimOf(backup, target),
        })),
      }
    },
  )

  const untold = runs.filter(({ logged, result }) => !logged && result === 'success').map(({ task }) => task)
  const logHoles = [...unreadNodes, ...[...lostLogs, ...untold].map(lostLog)]
  // A run that no log shows may have written anywhere.
  const anywhereUntil = Math.max(untracedUntil, ...logHoles.map(({ until }) => until))
  const writtenUntil = (target: Target) =>
    planned.includes(target)
      ? Number.POSITIVE_INFINITY
      : Math.max(anywhereUntil, ...(runsTo.get(target) ?? []).filter(mayHaveWritten).map(endOf))

  const holdings = new Map<Target, Holding>()
  const unseen = unlistedStorages(inventory, anywhereUntil)
  for (const { target, contents, claimed } of asked) {
    const isBlank = claimed.length === 0 && contents.listed && contents.hiding.length === 0
    if (isBlank && !planned.includes(target)) continue
    const sources = sourcesOf(inventory, target)
    const atSource = asked.filter((other) => sources.includes(other.target)).flatMap((other) => other.claimed)
    const settled =
      atSource.length === 0 ? claimed : claimed.map((own) => ({ ...own, claim: inheritClaim(own, atSource, target) }))
    const isHeldElsewhere = ({ time }: Backup) =>
      asked.some(
        (other) =>
          other.target.location !== target.location &&
          other.claimed.some(
            ({ backup }) =>
              backup.time === time && backup.basis === 'snapshot' && !backup.damage && !backup.mayLackChunks,
          ),
      )
    const holding = holdingOf(target, contents, settled, logHoles, isHeldElsewhere)
    holdings.set(target, holding)
    const until = Math.max(claimed[0]?.backup.time ?? 0, ...[target, ...sources].map(writtenUntil))
    if (until > 0) unseen.push(...holding.hiding.map((why) => upTo(until, why)))
  }
  const points = [...holdings.values()].flatMap((holding) => holding.points)
  const trust = ({ backup }: RestorePoint) => (backup.mayLackChunks ? -1 : Number(backup.verified))
  points.sort((a, b) => b.time - a.time || trust(b) - trust(a))
  return { holdings, points, unseen }
}
