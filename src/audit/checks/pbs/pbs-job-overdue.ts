import { onPbsJob, type Rule } from '../check.ts'

export const pbsJobOverdue: Rule = {
  component: 'pbs',
  topic: null,
  check: ({ pbsJobs }) =>
    pbsJobs
      .filter(({ overdue }) => overdue)
      .map((job) => ({
        ...onPbsJob(job),
        severity: 'warning',
        details: { kind: job.kind, result: job.result, dueAt: job.nextRunAt, lastRunAt: job.lastRunAt },
      })),
}
