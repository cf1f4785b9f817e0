import type { StoredNight } from '../archive/nights.ts'
import { type DamagedNight, openNight, type SoundNight } from '../archive/open-night.ts'
import { audit } from '../audit/index.ts'
import { earlierNight } from '../period/night.ts'

/** What one of `listNights` said, once it is verified; or with `night: null`, why it proves nothing. It never throws. */
export const readNight = (stored: StoredNight): SoundNight | DamagedNight =>
  openNight(stored, ({ evidence, digest }) => earlierNight(digest, audit(evidence).report))
