import type { StoredNight } from '../archive/nights.ts'
import { type DamagedNight, type IntactNight, openNight } from '../archive/open-night.ts'
import { audit } from '../audit/index.ts'
import { earlierNight } from '../period/night.ts'

/**
 * Verifies a stored report and reads its results. For a damaged one it returns `night: null` and the reason. It never
 * throws.
 */
export const readNight = (stored: StoredNight): IntactNight | DamagedNight =>
  openNight(stored, ({ evidence, digest }) => earlierNight(digest, audit(evidence).report))
