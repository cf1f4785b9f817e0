import { z } from 'zod'
import { text } from '../../../model/fields.ts'
import { defineCheck } from '../check.ts'
import { onPbsJob, PBS_JOB_TOPICS } from '../subjects.ts'

export const pbsJobOverdue = defineCheck('pbs-job-overdue', {
  component: 'pbs',
  topic: null,
  severities: ['warning'],
  topics: PBS_JOB_TOPICS,
  dependsOnClock: true,
  details: z.object({ kind: z.string(), result: z.string(), dueAt: text, lastRunAt: text }),
  run: ({ pbsJobs }) =>
    pbsJobs
      .filter(({ overdue }) => overdue)
      .map((job) => ({
        ...onPbsJob(job),
        severity: 'warning',
        details: { kind: job.kind, result: job.result, dueAt: job.nextRunAt, lastRunAt: job.lastRunAt },
      })),
})
