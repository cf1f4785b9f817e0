import { z } from 'zod'
import { text } from '../../../model/fields.ts'
import { seen } from '../../../model/part.ts'
import { HOUR, isoTime, MINUTE } from '../../../proxmox/time.ts'
import { defineCheck } from '../check.ts'

/** A running backup holds the vzdump lock of its node, so every later job on that node has to wait. */
export const backupStuck = defineCheck('backup-stuck', {
  component: 'pve',
  topic: 'backups',
  severities: ['critical'],
  dependsOnClock: true,
  details: z.object({ startedAt: z.string(), vmid: text, task: z.string() }),
  run: ({ site, inventory: { runs, schedules }, thresholds }) =>
    runs.running.flatMap(({ node, start, upid, log }) => {
      const jobs = site.jobs.filter((job) => job.enabled && (job.node ?? node) === node)
      const starts = jobs.map((job) => schedules.lastStartOn(job, node, site.now))
      const holdsUpARun = starts.some((due) => typeof due === 'number' && due > start + MINUTE)
      if (site.now - start <= thresholds.backupStuckHours * HOUR || !holdsUpARun) return []
      const vmid = seen(log)?.runs.find(({ result }) => result === 'undetermined')?.vmid ?? null
      return {
        severity: 'critical',
        subject: node,
        host: node,
        vmids: vmid === null ? [] : [vmid],
        details: { startedAt: isoTime(start), vmid: vmid === null ? null : `${vmid}`, task: upid },
      }
    }),
})
