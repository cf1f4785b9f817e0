import { z } from 'zod'
import { text } from '../../../model/fields.ts'
import { hasExpired } from '../../inventory/policy.ts'
import { defineCheck } from '../check.ts'

export const waiverExpired = defineCheck('waiver-expired', {
  component: 'policy',
  topic: null,
  severities: ['warning'],
  scope: 'settings',
  dependsOnClock: true,
  messageGivesCause: true,
  details: z.object({ untilDate: text }),
  run: ({ site: { evidence } }) =>
    evidence.policy.waivers
      .filter((waiver) => hasExpired(waiver, evidence))
      .map(({ reason, until, match }) => ({
        severity: 'warning',
        subject: reason,
        vmids: match?.vmid,
        details: { untilDate: until },
      })),
})
