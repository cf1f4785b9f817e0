import { z } from 'zod'
import { text } from '../../../model/fields.ts'
import { DAY, secondsOf } from '../../../proxmox/time.ts'
import { defineCheck } from '../check.ts'
import type { CheckInput } from '../input.ts'

const State = z.enum(['deleted', 'disabled', 'expired', 'expiring'])

/** Null while the account works and is not about to expire. */
function stateOf(
  { exists, enabled, expiresAt }: CheckInput['pbsAccess'][number],
  { site, thresholds }: CheckInput,
): z.infer<typeof State> | null {
  if (enabled === false) return exists === false ? 'deleted' : 'disabled'
  if (expiresAt === null) return null
  const secondsLeft = secondsOf(expiresAt) - site.now
  if (secondsLeft > thresholds.accountExpiryDays * DAY) return null
  return secondsLeft <= 0 ? 'expired' : 'expiring'
}

export const backupAccountExpiring = defineCheck('backup-account-expiring', {
  component: 'pbs',
  topic: 'access',
  severities: ['warning'],
  dependsOnClock: true,
  messageGivesCause: true,
  details: z.object({
    account: z.string(),
    state: State,
    expiresAt: text,
  }),
  run: (input) =>
    input.pbsAccess.flatMap((access) => {
      const { storage, authId, expiresAt } = access
      const state = stateOf(access, input)
      const isInUse = input.pbsStorages.some(({ id, enabled }) => id === storage && enabled)
      if (!state || !isInUse) return []
      return { severity: 'warning', subject: storage, details: { account: authId, state, expiresAt } }
    }),
})
