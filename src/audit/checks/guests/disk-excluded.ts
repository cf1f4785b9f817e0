import { isDecision } from '../../../model/report/guest.ts'
import { onGuest, type Rule } from '../check.ts'

export const diskExcluded: Rule = {
  component: 'pve',
  topic: 'backups',
  check: ({ guests }) =>
    guests.flatMap((guest) => {
      const disks = guest.disksLeftOut?.filter(isDecision).map(({ key }) => key) ?? []
      return disks.length > 0 ? { ...onGuest(guest), severity: 'info', details: { disks: disks.join(', ') } } : []
    }),
}
