import { DAY, secondsOf } from '../../../proxmox/time.ts'
import type { Rule } from '../check.ts'

export const backupAccountExpiring: Rule = {
  component: 'pbs',
  topic: 'access',
  check: ({ pbsAccess, pbsStorages, site, thresholds }) =>
    pbsAccess.flatMap(({ storage, authId, exists, enabled, expiresAt }) => {
      const left = expiresAt === null ? Number.POSITIVE_INFINITY : secondsOf(expiresAt) - site.now
      const inUse = pbsStorages.some(({ id, enabled }) => id === storage && enabled)
      if (!inUse || (enabled !== false && left > thresholds.accountExpiryDays * DAY)) return []
      const closed = exists === false ? 'deleted' : 'disabled'
      const state = enabled === false ? closed : left <= 0 ? 'expired' : 'expiring'
      return { severity: 'warning', subject: storage, details: { account: authId, state, expiresAt } }
    }),
}
