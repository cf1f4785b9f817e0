import { errorCode, errorText } from '../model/errors.ts'
import type { Evidence } from '../model/evidence/index.ts'
import type { Night, NightFault } from '../model/night.ts'
import { peekNight, readEvidence, type Stored, UnreadableEvidence } from './evidence-file.ts'
import { hashOfFile } from './hash-file.ts'
import type { StoredNight } from './nights.ts'

export interface IntactNight extends Pick<Evidence, 'estate' | 'formerName'> {
  night: Night
  formatVersion: number
}

export interface DamagedNight {
  night: null
  fault: NightFault
  /** The problem in words, for the terminal. */
  reason: string
}

const REASONS: Record<NightFault, string> = {
  'evidence-changed': 'it differs from its manifest',
  'evidence-missing': 'it is missing, although its manifest is still there',
  'evidence-unreadable': 'it cannot be read',
  'manifest-changed': 'its manifest was changed',
  'manifest-missing': 'it has no manifest',
  removed: 'it was removed, although the next report refers to it',
}
const damaged = (fault: NightFault, reason = REASONS[fault]): DamagedNight => ({ night: null, fault, reason })

type ComputeNight = (stored: Stored) => Night

function readWhole(path: string, computeNight: ComputeNight) {
  const stored = readEvidence(path)
  const { cluster, demo, collectedAt, estate, formerName } = stored.evidence
  const night = stored.night ?? computeNight(stored)
  return { cluster, demo, collectedAt, estate, formerName, night, formatVersion: stored.formatVersion }
}

/**
 * Checks a report's evidence against its manifest, and reads its night. Files from older releases hold no night, so
 * `computeNight` is called for them.
 */
export function openNight(stored: StoredNight, computeNight: ComputeNight): IntactNight | DamagedNight {
  const { path, fault, evidenceHash } = stored
  if (fault) return damaged(fault)
  if (evidenceHash === null) return damaged('manifest-changed')
  try {
    if (hashOfFile(path) !== evidenceHash) return damaged('evidence-changed')
    const { cluster, demo, collectedAt, night, formatVersion, estate, formerName } =
      peekNight(path) ?? readWhole(path, computeNight)
    // No later manifest confirms the newest one, so compare its first line with the evidence.
    if (demo || cluster !== stored.namedThen || collectedAt !== stored.collectedAt) return damaged('manifest-changed')
    return { night, formatVersion, estate, formerName }
  } catch (error) {
    if (errorCode(error) === 'ENOENT') return damaged('evidence-missing')
    return damaged('evidence-unreadable', error instanceof UnreadableEvidence ? error.reason : errorText(error))
  }
}
