import { readFailuresOf } from '../../model/part.ts'
import { type BlindSpot, blindSpot } from '../inventory/blind-spot.ts'
import type { Site } from '../inventory/site.ts'
import type { RestorePoint } from './restore-points.ts'

/** A storage whose key shows no fingerprint may hold any, and evidence from before keys were read tells of none. */
const mayBeHeld = ({ storages }: Site, needed: string) =>
  storages.some(({ pbs }) => pbs && pbs.key !== null && (pbs.key?.fingerprint ?? needed) === needed)

/** Whether every copy of the newest restore point needs a key that no storage has; or what keeps that from being told. */
export function lacksKey(site: Site, points: RestorePoint[]): boolean | BlindSpot[] {
  const [newest] = points
  if (newest?.backup.key === undefined) return false
  const copies = points.filter(({ time }) => time === newest.time)
  if (copies.some(({ backup: { key } }) => key === undefined || mayBeHeld(site, key))) return false
  const { storages } = site.evidence.pve
  return storages.state === 'read' || [blindSpot('storages', null, readFailuresOf(storages))]
}
