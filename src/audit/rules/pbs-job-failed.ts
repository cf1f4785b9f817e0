import { onPbsJob, type Rule } from './rule.ts'

export const pbsJobFailed: Rule = {
  component: 'pbs',
  topic: null,
  check: ({ pbsJobs }) =>
    pbsJobs
      .filter(({ enabled, result }) => enabled && result === 'failure')
      .map((job) => ({ ...onPbsJob(job), severity: 'warning', details: { kind: job.kind, error: job.error } })),
}
