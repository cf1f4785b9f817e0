import type { Rule } from './rule.ts'

export const diskExcluded: Rule = {
  component: 'pve',
  topic: 'backups',
  check: ({ guests }) =>
    guests.flatMap(({ vmid, disksLeftOut }) => {
      const disks = disksLeftOut?.filter(({ state }) => state === 'excluded').map(({ key }) => key) ?? []
      return disks.length > 0
        ? { severity: 'info', subject: `${vmid}`, vmids: [vmid], details: { disks: disks.join(', ') } }
        : []
    }),
}
