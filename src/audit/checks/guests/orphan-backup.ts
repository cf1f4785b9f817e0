import { placeKey } from '../../../model/topology.ts'
import type { Rule } from '../check.ts'

export const orphanBackup: Rule = {
  component: 'pbs',
  topic: 'retention',
  check: ({ retention, visibility }) =>
    // A guest hidden from the token is not gone.
    retention
      .filter(({ inInventory }) => !inInventory && visibility.guests === 'read')
      .map(({ server, datastore, namespace, type, vmid, newest, sizeBytes }) => ({
        severity: 'info',
        subject: `${placeKey({ server, store: datastore, namespace })}/${type === 'qemu' ? 'vm' : 'ct'}/${vmid}`,
        host: server,
        details: { vmid, newestAt: newest, sizeBytes },
      })),
}
