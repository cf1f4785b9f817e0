import { z } from 'zod'
import { defineCheck } from '../check.ts'

export const policyAmbiguous = defineCheck('policy-ambiguous', {
  component: 'policy',
  topic: null,
  severities: ['warning'],
  scope: 'between-clusters',
  details: z.object({ entry: z.string() }),
  run: ({ site }) =>
    (site.evidence.neighbours?.ambiguousEntries ?? []).map(({ entry, vmid }) => ({
      severity: 'warning',
      subject: `vmid: ${vmid}`,
      details: { entry },
    })),
})
