import { z } from 'zod'
import { amount } from '../../../model/fields.ts'
import { defineCheck } from '../check.ts'
import { listWasRead } from '../input.ts'

export const storageFilling = defineCheck('storage-filling', {
  component: 'pve',
  topic: 'capacity',
  severities: ['warning'],
  details: z.object({ usedPercent: amount }),
  run: ({ infrastructure, thresholds, pbsStorages }) =>
    infrastructure.storages
      .filter(
        ({ counted, usedPercent }) =>
          counted && usedPercent !== null && usedPercent >= thresholds.storageWarningPercent,
      )
      // `datastore-filling` covers the storages that are on a configured PBS.
      .filter((storage) => !pbsStorages.some(({ id, pbs }) => id === storage.id && pbs !== null))
      .map(({ id, node, shared, usedPercent }) => ({
        severity: 'warning',
        subject: shared ? id : `${node}/${id}`,
        host: shared ? null : node,
        details: { usedPercent },
      })),
  wasRead: listWasRead('nodeStorages'),
})
