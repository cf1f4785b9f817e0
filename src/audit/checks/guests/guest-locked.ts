import { seen } from '../../../model/part.ts'
import { MINUTE } from '../../../proxmox/time.ts'
import type { GuestCase } from '../../guest/case.ts'
import { type Facts, onGuest, type Rule } from '../check.ts'

/** The guests were listed a moment before the logs were read. */
const JUST_ENDED = 2 * MINUTE

function mayBeBackingUp({ site, runs: all }: Facts, { guest, runs }: GuestCase): boolean {
  const atWork = runs.some(({ task, end }) => (end ?? task.end ?? site.now) >= site.now - JUST_ENDED)
  return atWork || all.running.some(({ node, log }) => node === guest.node && log.state !== 'read')
}

/** False only where every task that could hold the lock was seen. A clone's task bears its source's VMID. */
function mayBeExplained(facts: Facts, guestCase: GuestCase): boolean {
  const { guest } = guestCase
  const own = facts.site.nodes.get(guest.node)?.tasks
  if (own?.state !== 'read') return true
  if (guest.lock === 'backup') return mayBeBackingUp(facts, guestCase)
  const working = [...facts.site.nodes.values()].flatMap(({ tasks }) => seen(tasks)?.working ?? [])
  const isNew = guest.lock === 'clone' || guest.lock === 'create'
  return (
    !own.value.working || working.some(({ type, vmid }) => vmid === guest.vmid || (isNew && /clone|migrate/.test(type)))
  )
}

export const guestLocked: Rule = {
  component: 'pve',
  topic: 'backups',
  check: (facts) =>
    facts.cases
      .filter(
        (guestCase) =>
          guestCase.guest.lock !== null && guestCase.verdict !== 'exempt' && !mayBeExplained(facts, guestCase),
      )
      .map(({ guest }) => ({ ...onGuest(guest), severity: 'warning', details: { lock: guest.lock } })),
}
