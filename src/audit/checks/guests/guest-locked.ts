import { z } from 'zod'
import { text } from '../../../model/fields.ts'
import { seen } from '../../../model/part.ts'
import { MINUTE } from '../../../proxmox/time.ts'
import type { GuestCase } from '../../guest/case.ts'
import { defineCheck } from '../check.ts'
import { isHibernated, unlock } from '../commands.ts'
import type { CheckInput } from '../input.ts'
import { onGuest } from '../subjects.ts'

/**
 * The guests were listed shortly before the logs were read, so a backup that has just ended may still show its lock.
 */
const JUST_ENDED = 2 * MINUTE

function mayBeBackingUp({ site, inventory }: CheckInput, { guest, runs }: GuestCase): boolean {
  const atWork = runs.some(({ task, end }) => (end ?? task.end ?? site.now) >= site.now - JUST_ENDED)
  return atWork || inventory.runs.running.some(({ node, log }) => node === guest.node && log.state !== 'read')
}

/**
 * Whether a running task may hold the guest's lock. It is only false if all the tasks that could were read. A clone
 * task has the VMID of its source, and not that of the locked guest.
 */
function mayBeExplained(input: CheckInput, guestCase: GuestCase): boolean {
  const { guest } = guestCase
  const own = input.site.nodes.get(guest.node)?.tasks
  if (own?.state !== 'read') return true
  if (guest.lock === 'backup') return mayBeBackingUp(input, guestCase)
  const working = [...input.site.nodes.values()].flatMap(({ tasks }) => seen(tasks)?.working ?? [])
  const isNew = guest.lock === 'clone' || guest.lock === 'create'
  return (
    !own.value.working || working.some(({ type, vmid }) => vmid === guest.vmid || (isNew && /clone|migrate/.test(type)))
  )
}

export const guestLocked = defineCheck('guest-locked', {
  component: 'pve',
  topic: 'backups',
  severities: ['warning'],
  details: z.object({ lock: text }),
  run: (input) =>
    input.cases
      .filter(
        (guestCase) =>
          guestCase.guest.lock !== null && guestCase.verdict !== 'exempt' && !mayBeExplained(input, guestCase),
      )
      .map(({ guest }) => ({ ...onGuest(guest), severity: 'warning', details: { lock: guest.lock } })),
  commands: ({ vmids: [vmid] }, { site }) =>
    site.guests.filter((guest) => guest.vmid === vmid && !isHibernated(guest)).map(unlock),
})
