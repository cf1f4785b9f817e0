import { z } from 'zod'
import { nameIn } from '../../../model/report/items.ts'
import { backupAccountExpiring } from '../access/backup-account-expiring.ts'
import { defineCheck } from '../check.ts'
import { step } from '../commands.ts'
import { listWasRead } from '../input.ts'
import { hostOffline } from './host-offline.ts'

export const storageInactive = defineCheck('storage-inactive', {
  component: 'pve',
  topic: 'resilience',
  severities: ['critical'],
  details: z.object({}),
  run: ({ infrastructure }) =>
    infrastructure.storages
      .filter(({ active, away }) => !active && !away)
      .map(({ id, node }) => ({ severity: 'critical', subject: `${node}/${id}`, host: node, details: {} })),
  wasRead: listWasRead('nodeStorages'),
  commands: (finding) => [step(finding.host, 'pvesm', 'status', '--storage', nameIn(finding))],
  causedBy: [
    {
      check: backupAccountExpiring,
      when: (finding, cause) => cause.subject === nameIn(finding) && cause.details.state !== 'expiring',
    },
    {
      check: hostOffline,
      when: (finding, cause, { pbsStorages }) =>
        pbsStorages.some(({ id, pbs }) => id === nameIn(finding) && pbs === cause.subject),
    },
  ],
})
