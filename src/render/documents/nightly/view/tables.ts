import { by, groupBy } from '../../../../model/lists.ts'
import type { Report } from '../../../../model/report/index.ts'
import { KEEP_OPTIONS, type Keep } from '../../../../proxmox/prune.ts'
import type { Translator } from '../../../i18n/translator.ts'
import { scheduleInWords } from './schedule.ts'

/** A row for each guest and job; a guest with no job has one too. */
export function backupTables({ guests }: Report, translator: Translator) {
  const rows = guests.flatMap((guest) => {
    const plans = guest.plans.length > 0 ? guest.plans : [null]
    return plans.map((plan) => ({ guest, plan, coverage: plan?.coverage ?? guest.coverage }))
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

/** How each namespace fares under its retention. */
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
