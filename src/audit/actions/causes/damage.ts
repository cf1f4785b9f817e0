import { unique } from '../../../model/lists.ts'
import { collectGarbage, verifyAgain } from '../../checks/commands.ts'
import type { GuestCase } from '../../guest/case.ts'
import { mayWork } from '../../guest/coverage.ts'
import { nameOf } from '../../guest/proof.ts'
import { targetsWithDamagedLatest } from '../../guest/verdict.ts'
import { anyOf, type Diagnosis, type DiagnosisContext, hasCode, isFinding } from './diagnosis.ts'

/** The fields that all diagnoses of damage on one datastore or storage have in common. */
function onLocation({ site }: DiagnosisContext, { plans }: GuestCase, location: string, isDatastore: boolean) {
  const lacksChunks = site.chunkLosses.has(location)
  return {
    cause: lacksChunks ? 'chunks-missing' : 'backup-corrupt',
    subject: location,
    steps: isDatastore ? [verifyAgain(location)] : [],
    rerun: plans.filter((plan) => mayWork(plan) && plan.target.location === location),
    lastSteps: lacksChunks ? [collectGarbage(location)] : [],
    explains: anyOf(
      isFinding('corrupt-chunks', location),
      (finding) => hasCode(finding, 'snapshots-damaged') && finding.details.location === location,
    ),
  } satisfies Partial<Diagnosis>
}

/**
 * Diagnoses each location where the guest's latest backup is damaged, or may need chunks that the datastore has lost.
 */
export function damageFaults(context: DiagnosisContext, guestCase: GuestCase): Diagnosis[] {
  const { guest, blindSpots } = guestCase
  const damaged = targetsWithDamagedLatest(guestCase).flatMap(
    ({ target: { location, place }, corrupt: [newest] }): Diagnosis[] => {
      if (!newest?.damage) return []
      const { kind, error = null } = newest.damage
      const common = onLocation(context, guestCase, location, place !== null)
      return [
        {
          ...common,
          reason: 'verification-failed',
          details: {
            location,
            kind: newest.file === null ? 'pbs' : 'file',
            ...(kind === 'manifest' && { manifest: 'damaged' }),
          },
          facts: [{ code: 'corrupt', details: { snapshot: nameOf(guest, newest), location, damage: kind, error } }],
          explains: anyOf(
            common.explains,
            (finding) => kind === 'restore' && isFinding('restore-failed', `${guest.vmid}`)(finding),
          ),
        },
      ]
    },
  )
  const unproven = unique(blindSpots.flatMap(({ kind, subject }) => (kind === 'chunks' && subject ? subject : [])))
    .filter((location) => !damaged.some(({ subject }) => subject === location))
    .map(
      (location): Diagnosis => ({
        ...onLocation(context, guestCase, location, true),
        reason: 'evidence-missing',
        details: { location },
        facts: [{ code: 'unproven', details: { location } }],
      }),
    )
  return [...damaged, ...unproven]
}

export function keyFaults({ reasons, newest, plans }: GuestCase): Diagnosis[] {
  if (!reasons.includes('key-missing') || !newest) return []
  const details = { location: newest.target.location, key: newest.backup.key ?? null }
  return [
    {
      cause: 'key-missing',
      reason: 'key-missing',
      subject: details.location,
      details,
      facts: [{ code: 'key', details }],
      rerun: plans.filter(mayWork),
    },
  ]
}
