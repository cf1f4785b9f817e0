import { by, groupBy } from '../../../../model/lists.ts'
import type { GuestReport } from '../../../../model/report/guest.ts'
import type { Report } from '../../../../model/report/index.ts'
import { KEEP_OPTIONS, type Keep } from '../../../../proxmox/prune.ts'
import type { Translator } from '../../../i18n/translator.ts'
import { scheduleInWords, scheduleReader } from './schedule.ts'

/**
 * vzdump logs a failure when a step after the backup fails, such as the prune or a hook script. The backup itself
 * exists, so the table shows a success.
 */
function lastAttemptReader({ findings, waivedFindings }: Report) {
  const laterSteps = groupBy(
    [...findings, ...waivedFindings].filter(({ code }) => code === 'post-backup-step-failed'),
    ({ vmids }) => vmids[0],
  )
  return ({ vmid, lastBackup }: GuestReport) => {
    if (!lastBackup) return null
    const laterStepFailed =
      lastBackup.result === 'failure' &&
      (laterSteps.get(vmid) ?? []).some(({ details }) => details.error === lastBackup.error)
    return { ...lastBackup, result: laterStepFailed ? 'success' : lastBackup.result, laterStepFailed }
  }
}

/** A template that has a backup, or a guest that is backed up from outside PVE, is not at fault for having no job. */
const needsNoJob = ({ coverage, reasons, template, requirements }: GuestReport) =>
  coverage === 'none' && !reasons.includes('not-planned') && (template === true || requirements.externalSchedule)

/** A row for each guest and job. A guest with no job has one row. */
export function backupTables(report: Report, translator: Translator) {
  const lastAttemptOf = lastAttemptReader(report)
  const inWords = scheduleReader(translator)
  const scheduleOf = ({ schedule, job }: GuestReport['plans'][number]) =>
    schedule && (inWords(schedule) ?? translator.text('schedule.seeJob', { job }))
  const rows = report.guests.flatMap((guest) => {
    const plans = guest.plans.length > 0 ? guest.plans : [null]
    return plans.map((plan) => ({
      guest,
      plan,
      coverage: plan?.coverage ?? (needsNoJob(guest) ? 'not-needed' : guest.coverage),
      schedule: plan && scheduleOf(plan),
      lastAttempt: lastAttemptOf(guest),
    }))
  })
  rows.sort(
    by(
      ({ plan }) => Number(plan === null),
      ({ plan }) => plan?.schedule ?? '',
      ({ guest }) => guest.vmid,
    ),
  )
  return [...groupBy(rows, ({ plan }) => plan?.namespace ?? null)]
    .sort(
      by(
        ([namespace]) => Number(namespace === null),
        ([namespace]) => namespace ?? '',
      ),
    )
    .map(([namespace, rows], index) => ({
      id: `backups-${index + 1}`,
      title:
        namespace === null
          ? translator.text('backups.noNamespace')
          : translator.text('backups.namespace', { namespace: namespace || '/' }),
      rows,
    }))
}

export function retentionTables({ retention, datastores }: Report, translator: Translator) {
  return [...groupBy(retention, ({ server, namespace }) => `${server}\n${namespace}`).values()].map((rows, index) => {
    const { server, namespace } = rows[0]
    const collecting = datastores.filter(
      (store) => store.gcRunning && store.server === server && rows.some(({ datastore }) => datastore === store.name),
    )
    return {
      id: `retention-${index + 1}`,
      title: translator.text('retention.table', { server, namespace: namespace || '/' }),
      rows,
      collecting,
    }
  })
}

/** For each namespace, what prunes it and how many backups should have been pruned. */
export function retentionChecks({ retention }: Report) {
  return [
    ...groupBy(retention, ({ server, datastore, namespace }) => `${server}\n${datastore}\n${namespace}`).values(),
  ].map((rows) => {
    const checked = rows.flatMap(({ unpruned }) => unpruned ?? [])
    const sources = (['pbs', 'pve', 'unknown', 'none'] as const).filter((source) =>
      rows.some(({ expectedFrom }) => expectedFrom === source),
    )
    return {
      ...rows[0],
      source: sources[0],
      groups: rows.length,
      checked: checked.length,
      versions: rows.reduce((sum, { versions }) => sum + versions, 0),
      unpruned: checked.length > 0 ? checked.reduce((sum, count) => sum + count) : null,
    }
  })
}

export const keepInWords = (keep: Keep, translator: Translator): string =>
  KEEP_OPTIONS.flatMap((option) =>
    keep[option] ? translator.text(`keep.${option}`, { count: keep[option] }) : [],
  ).join(', ') || translator.text('keep.all')

export const jobRows = ({ jobs }: Report, translator: Translator) =>
  jobs.map((job) => ({
    ...job,
    words: scheduleInWords(job.schedule, translator),
    exclusions: [...(job.selection.kind === 'all' ? job.selection.exclude : []), ...(job.excludePaths ?? [])],
    retention: job.keep && keepInWords(job.keep, translator),
  }))

/** A schedule that cannot be put into words is shown as it is, since these jobs are listed nowhere else. */
export const pbsJobRows = ({ pbsJobs }: Report, translator: Translator) =>
  pbsJobs.map((job) => ({ ...job, schedule: scheduleInWords(job.schedule, translator) ?? job.schedule }))
