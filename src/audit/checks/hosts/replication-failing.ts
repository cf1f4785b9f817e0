import { z } from 'zod'
import { text } from '../../../model/fields.ts'
import { causeOfError } from '../../../proxmox/vzdump-errors.ts'
import { defineCheck } from '../check.ts'
import { step } from '../commands.ts'
import { guestLocked } from '../guests/guest-locked.ts'
import { listWasRead } from '../input.ts'
import { hostOffline } from './host-offline.ts'

export const replicationFailing = defineCheck('replication-failing', {
  component: 'pve',
  topic: 'resilience',
  severities: ['warning'],
  messageGivesCause: true,
  details: z.object({ target: z.string(), count: z.number(), error: text }),
  run: ({ infrastructure }) =>
    infrastructure.replication
      .filter(({ enabled, failures, error }) => enabled && (failures || error))
      .map(({ id, source, target, guest, failures, error }) => ({
        severity: 'warning',
        subject: id,
        host: source,
        vmids: guest === null ? [] : [guest],
        details: { target: target ?? '?', count: failures || 1, error },
      })),
  wasRead: listWasRead('replication'),
  commands: ({ host, subject }) => [step(host, 'pvesr', 'schedule-now', `${subject}`)],
  causedBy: [
    {
      check: guestLocked,
      when: ({ vmids: [vmid], details }, cause) =>
        cause.subject === `${vmid}` && causeOfError(details.error ?? '') === 'guest-locked',
    },
    { check: hostOffline, when: ({ details }, cause) => cause.subject === details.target },
  ],
})
