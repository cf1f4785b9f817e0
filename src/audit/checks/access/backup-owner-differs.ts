import { z } from 'zod'
import { text } from '../../../model/fields.ts'
import { defineCheck } from '../check.ts'
import { byNamespace } from '../subjects.ts'

export const backupOwnerDiffers = defineCheck('backup-owner-differs', {
  component: 'pbs',
  topic: 'access',
  severities: ['info'],
  details: z.object({ count: z.number(), owner: text }),
  run: ({ retention }) =>
    byNamespace(retention.filter(({ inInventory, foreignOwner }) => inInventory && foreignOwner)).map(
      ({ rows, ...where }) => ({
        ...where,
        severity: 'info',
        details: { count: rows.length, owner: rows[0].foreignOwner },
      }),
    ),
})
