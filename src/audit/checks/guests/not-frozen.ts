import { seen } from '../../../model/part.ts'
import { onGuest, type Rule } from '../check.ts'

export const notFrozen: Rule = {
  component: 'pve',
  topic: 'integrity',
  check: ({ cases }) =>
    cases.flatMap(({ guest, newest, verdict }) => {
      const why = newest?.run?.logged?.freezeSkipped
      // Recent versions log "disabled" for a VM with no agent too.
      const hasAgent = why === 'agent-silent' || seen(guest.config)?.agent
      return why && hasAgent && verdict !== 'exempt'
        ? { ...onGuest(guest), severity: 'info', details: { why: why === 'disabled' ? why : 'silent' } }
        : []
    }),
}
