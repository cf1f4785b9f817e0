import { hasExpired } from '../../inventory/policy.ts'
import type { Rule } from '../check.ts'

export const waiverExpired: Rule = {
  component: 'policy',
  topic: null,
  check: ({ site: { evidence } }) =>
    evidence.policy.waivers
      .filter((waiver) => hasExpired(waiver, evidence))
      .map(({ reason, until, match }) => ({
        severity: 'warning',
        subject: reason,
        vmids: match?.vmid,
        details: { untilDate: until },
      })),
}
