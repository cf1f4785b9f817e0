import { z } from 'zod'
import { defineCheck } from '../check.ts'
import { onGuest } from '../subjects.ts'

export const freezeFailed = defineCheck('freeze-failed', {
  component: 'pve',
  topic: 'integrity',
  severities: ['warning'],
  messageGivesCause: true,
  details: z.object({ error: z.string() }),
  run: ({ cases }) =>
    cases.flatMap(({ guest, newest, verdict }) => {
      const error = newest?.run?.logged?.freezeError
      return error && verdict !== 'exempt' ? { ...onGuest(guest), severity: 'warning', details: { error } } : []
    }),
})
