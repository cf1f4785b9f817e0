import { z } from 'zod'
import { text } from '../../../model/fields.ts'
import { maxBy } from '../../../model/lists.ts'
import type { Backup } from '../../inventory/targets/target.ts'
import { isoOrNull } from '../../inventory/values.ts'
import { defineCheck } from '../check.ts'
import { verifyAgain } from '../commands.ts'
import { onGuest } from '../subjects.ts'
import { corruptChunks } from './corrupt-chunks.ts'

/**
 * A guest's snapshots share chunks, so an older damaged snapshot may also affect those that were verified before it
 * failed.
 */
export const snapshotsDamaged = defineCheck('snapshots-damaged', {
  component: 'pbs',
  topic: 'integrity',
  severities: ['warning'],
  details: z.object({
    location: z.string(),
    count: z.number(),
    failedAt: text,
    passedAt: text,
    verifiedLast: z.enum(['newest', 'damaged']),
  }),
  run: ({ cases }) =>
    cases.flatMap(({ guest, backupsByTarget, newest, reasons }) =>
      [...backupsByTarget.values()].flatMap(({ target, corrupt, points }) => {
        // Damage to the latest backup is already a reason for the guest's verdict, so it is not repeated here.
        const isGuestReason = reasons.includes('verification-failed')
        const isSuperseded = ({ time }: Backup) => !isGuestReason || time < (points[0]?.time ?? 0)
        // Archives share no chunks, and `restore-failed` already reports a damaged one.
        const damaged = target.place ? corrupt.filter(isSuperseded) : []
        if (!newest || damaged.length === 0) return []
        const failedAt = maxBy(damaged, ({ damage }) => damage?.foundAt ?? 0)?.damage?.foundAt
        const passedAt = points[0]?.backup.verified ? points[0].backup.verifiedAt : null
        const passedSinceFailure = passedAt !== null && passedAt >= (failedAt ?? 0)
        return {
          ...onGuest(guest),
          severity: 'warning' as const,
          host: target.place?.server ?? null,
          details: {
            location: target.location,
            count: damaged.length,
            failedAt: isoOrNull(failedAt),
            passedAt: isoOrNull(passedAt),
            verifiedLast: passedSinceFailure ? ('newest' as const) : ('damaged' as const),
          },
        }
      }),
    ),
  commands: ({ details }) => [verifyAgain(details.location)],
  causedBy: [{ check: corruptChunks, when: ({ details }, cause) => cause.subject === details.location }],
})
