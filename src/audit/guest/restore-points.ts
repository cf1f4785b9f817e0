import type { Snapshot } from '../../model/evidence/pbs.ts'
import type { Guest } from '../../model/evidence/pve.ts'
import type { Place } from '../../model/topology.ts'
import { guestId } from '../../proxmox/ids.ts'
import { DEFAULT_PORTS } from '../../proxmox/ports.ts'
import { HOUR } from '../../proxmox/time.ts'
import { type Run, spans, startOf } from '../site/runs.ts'
import { isAt, type Site } from '../site/site.ts'

/** A snapshot dated later than this after the collection would look fresh for ever, so it proves nothing. */
const CLOCK_TOLERANCE = HOUR

export interface RestorePoint {
  time: number
  /** The datastore or storage that holds it. */
  location: string
  /** Null when the task log stands in for an archive that was not seen. */
  place: Place | null
  /** Null when it cannot be known. */
  verified: boolean | null
  encrypted: boolean
  withoutData: boolean
}

export interface Holdings {
  /** Newest first; of two with one time, the verified one. */
  points: RestorePoint[]
  /** Finished snapshots that failed verification. */
  corrupt: { time: number; place: Place }[]
  misdated: boolean
}

export const datastoreOf = ({ server, store }: Place): string => `${server}/${store}`
export const isRestorable = (site: Site, { verification, time }: Snapshot): boolean =>
  verification !== 'failed' && time <= site.now + CLOCK_TOLERANCE

/** The restore point that a run vouches for, where its target cannot be listed by design. */
function standIn(run: Run): RestorePoint[] {
  const { target, logged } = run
  if (target?.kind !== 'unlisted' || !logged || !(run.result === 'success' || logged.failedAfterUpload)) return []
  const pbs = target.storage?.pbs
  // The node's default may have changed since, and then the archive is not where it now points.
  if (logged.archive === 'stdout' || (logged.archive === 'pbs' && !pbs) || (logged.archive === 'file' && pbs)) return []
  return [
    {
      time: startOf(run),
      location: pbs ? `${pbs.host}${pbs.port === DEFAULT_PORTS.pbs ? '' : `:${pbs.port}`}/${pbs.datastore}` : target.id,
      place: null,
      verified: pbs ? null : false,
      encrypted: logged.encrypted ?? false,
      withoutData: logged.withoutData ?? false,
    },
  ]
}

export function holdingsOf(site: Site, guest: Guest, runs: Run[]): Holdings {
  const holdings: Holdings = { points: runs.flatMap(standIn), corrupt: [], misdated: false }
  for (const { place, groups } of site.declared) {
    const location = datastoreOf(place)
    for (const snapshot of groups.get(guestId(guest))?.snapshots ?? []) {
      const { time, verification, encrypted, withoutData = false } = snapshot
      if (isRestorable(site, snapshot))
        holdings.points.push({ time, location, place, verified: verification === 'ok', encrypted, withoutData })
      else if (verification === 'failed') holdings.corrupt.push({ time, place })
      else holdings.misdated = true
    }
  }
  holdings.points.sort((a, b) => b.time - a.time || Number(b.verified) - Number(a.verified))
  return holdings
}

/** Whether a restore point began between the run's start and end, on its target if that is known. */
export function leftRestorePoint(run: Run, points: RestorePoint[]): boolean {
  // A guest that failed with no start line never began a backup.
  if (run.logged && run.logged.type === null && run.result === 'failure') return false
  const onTarget = ({ place }: RestorePoint) =>
    run.target?.kind !== 'listed' || (place !== null && isAt(run.target, place))
  return points.some((point) => spans(run, point.time) && onTarget(point))
}
