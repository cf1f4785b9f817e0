import type { Rule } from '../check.ts'

export const policyAmbiguous: Rule = {
  component: 'policy',
  topic: null,
  check: ({ site }) =>
    (site.evidence.neighbours?.ambiguousEntries ?? []).map(({ entry, vmid }) => ({
      severity: 'warning',
      subject: `vmid: ${vmid}`,
      details: { entry },
    })),
}
