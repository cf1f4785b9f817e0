import { z } from 'zod'
import { placeKey } from '../../../model/topology.ts'
import { defineCheck } from '../check.ts'

export const orphanBackup = defineCheck('orphan-backup', {
  component: 'pbs',
  topic: 'retention',
  severities: ['info'],
  details: z.object({ vmid: z.number(), newestAt: z.string(), sizeBytes: z.number() }),
  run: ({ retention, visibility }) =>
    // Unless all guests are visible, one that seems deleted may only be hidden from the token.
    retention
      .filter(({ inInventory }) => !inInventory && visibility.guests === 'read')
      .map(({ server, datastore, namespace, type, vmid, newest, sizeBytes }) => ({
        severity: 'info',
        subject: `${placeKey({ server, store: datastore, namespace })}/${type === 'qemu' ? 'vm' : 'ct'}/${vmid}`,
        host: server,
        details: { vmid, newestAt: newest, sizeBytes },
      })),
  wasRead: (_earlier, { visibility }) => visibility.guests === 'read',
})
