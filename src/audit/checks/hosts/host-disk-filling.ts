import { z } from 'zod'
import { amount } from '../../../model/fields.ts'
import { percentOf } from '../../inventory/values.ts'
import { defineCheck } from '../check.ts'

const LIMIT_PERCENT = 90

/** Only for a PBS. A node's root disk holds the storage `local`, which `storage-filling` covers. */
export const hostDiskFilling = defineCheck('host-disk-filling', {
  component: 'pbs',
  topic: 'capacity',
  severities: ['warning'],
  details: z.object({ usedPercent: amount }),
  run: ({ hosts }) =>
    hosts.flatMap(({ name, kind, system }) => {
      const { usedBytes = null, freeBytes = null, totalBytes = null } = system?.root ?? {}
      const usedPercent = percentOf(usedBytes, freeBytes === null ? totalBytes : (usedBytes ?? 0) + freeBytes)
      if (kind !== 'pbs' || (usedPercent ?? 0) <= LIMIT_PERCENT) return []
      return { severity: 'warning', subject: name, host: name, details: { usedPercent } }
    }),
})
