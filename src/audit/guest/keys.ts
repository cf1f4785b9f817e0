import { readFailuresOf } from '../../model/part.ts'
import { type BlindSpot, blindSpot } from '../inventory/blind-spot.ts'
import type { Site } from '../inventory/site.ts'
import type { RestorePoint } from './restore-points.ts'

/**
 * Whether a storage may have this key. A key with no fingerprint may be any key, and older evidence does not record
 * keys.
 */
const mayBeHeld = ({ storages }: Site, needed: string) =>
  storages.some(({ pbs }) => pbs && pbs.key !== null && (pbs.key?.fingerprint ?? needed) === needed)

/**
 * Whether every copy of the latest backup needs an encryption key that no storage has. Returns blind spots if the
 * storages could not be read.
 */
export function lacksKey(site: Site, points: RestorePoint[]): boolean | BlindSpot[] {
  const [newest] = points
  if (newest?.backup.key === undefined) return false
  const copies = points.filter(({ time }) => time === newest.time)
  if (copies.some(({ backup: { key } }) => key === undefined || mayBeHeld(site, key))) return false
  const { storages } = site.evidence.pve
  return storages.state === 'read' || [blindSpot('storages', null, readFailuresOf(storages))]
}
