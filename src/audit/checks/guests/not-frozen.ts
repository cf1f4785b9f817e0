import { z } from 'zod'
import { seen } from '../../../model/part.ts'
import { defineCheck } from '../check.ts'
import { onGuest } from '../subjects.ts'

export const notFrozen = defineCheck('not-frozen', {
  component: 'pve',
  topic: 'integrity',
  severities: ['info'],
  details: z.object({ why: z.enum(['disabled', 'silent']) }),
  run: ({ cases }) =>
    cases.flatMap(({ guest, newest, verdict }) => {
      const why = newest?.run?.logged?.freezeSkipped
      // Recent versions log "disabled" for a VM with no agent too.
      const hasAgent = why === 'agent-silent' || seen(guest.config)?.agent
      return why && hasAgent && verdict !== 'exempt'
        ? { ...onGuest(guest), severity: 'info', details: { why: why === 'disabled' ? why : ('silent' as const) } }
        : []
    }),
})
