import { z } from 'zod'
import { groupBy, unique } from '../../../model/lists.ts'
import { keepTotal, removesMoreThan } from '../../../proxmox/prune.ts'
import { keepOfPlan, mayWork } from '../../guest/coverage.ts'
import { shareBackups } from '../../inventory/targets/target.ts'
import { defineCheck } from '../check.ts'

/** vzdump prunes all of a guest's backups on a storage, whichever job made them. */
export const retentionConflict = defineCheck('retention-conflict', {
  component: 'pve',
  topic: 'retention',
  severities: ['warning'],
  details: z.object({ pruning: z.string(), keeping: z.string(), count: z.number() }),
  run: ({ site, cases }) => {
    const conflicts = cases.flatMap(({ guest, plans, verdict }) => {
      if (plans.length < 2 || verdict === 'exempt') return []
      const known = plans.filter(mayWork).flatMap((plan) => {
        const keep = keepOfPlan(site, plan, guest.node)
        return keep && plan.job.prunes !== false ? { plan, keep } : []
      })
      return known.flatMap((longer) => {
        const shorter = known.find(
          ({ plan, keep }) =>
            shareBackups(plan.target, longer.plan.target) &&
            keepTotal(keep) > 0 &&
            !longer.plan.job.protects &&
            removesMoreThan(keep, longer.keep),
        )
        return shorter
          ? {
              vmid: guest.vmid,
              storage: `${shorter.plan.destination.id}`,
              pruning: shorter.plan.job.id,
              keeping: longer.plan.job.id,
            }
          : []
      })
    })
    return [...groupBy(conflicts, ({ storage }) => storage)].map(([subject, alike]) => {
      const vmids = unique(alike.map(({ vmid }) => vmid))
      const { pruning, keeping } = alike[0]
      return { severity: 'warning', subject, vmids, details: { pruning, keeping, count: vmids.length } }
    })
  },
})
