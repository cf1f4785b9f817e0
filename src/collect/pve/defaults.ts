import type { Job, Storage, TaskHistory, VzdumpDefaults } from '../../model/evidence/pve.ts'
import { type Part, seen } from '../../model/part.ts'
import { type Api, fetchOne } from '../fetch.ts'
import { apiPath, maybeFlag, maybeString, optionalString } from '../wire.ts'
import { keepOf, RetentionFields } from './retention.ts'

const Answer = RetentionFields.extend({
  storage: optionalString,
  dumpdir: optionalString,
  mode: maybeString,
  remove: maybeFlag,
})
  .refine(({ storage, dumpdir, mode }) => storage ?? dumpdir ?? mode, 'expected vzdump options')
  .transform(
    (row): VzdumpDefaults => ({
      storage: row.storage,
      dumpdir: row.dumpdir,
      mode: row.mode,
      keep: keepOf(row) ?? {},
      prunes: row.remove ?? true,
    }),
  )

/** With a storage that has no retention of its own, the answer shows vzdump.conf's. */
export const collectDefaults = (api: Api, node: string, storage: string | null): Promise<Part<VzdumpDefaults>> =>
  fetchOne(api, apiPath`/nodes/${node}/vzdump/defaults`, Answer, storage === null ? {} : { storage })

/** The call fails where `local` takes no backups, so it is made only when something names no target. */
export function needsDefaultTarget(node: string, jobs: Job[], tasks: Part<TaskHistory>): boolean {
  const commands = seen(tasks)?.backups.flatMap(({ log }) => seen(log)?.command ?? []) ?? []
  const localJobs = jobs.filter((job) => job.enabled && (job.node ?? node) === node)
  return [...localJobs, ...commands].some(({ storage, dumpdir }) => storage === null && dumpdir === null)
}

/** The storage to ask with, if some job leaves its mode or its retention to vzdump.conf. */
export function storageShowingDefaults(node: string, jobs: Job[], storages: Storage[]): string | undefined {
  const usable = storages.filter(
    ({ enabled, content, nodes }) => enabled && content.includes('backup') && (nodes?.includes(node) ?? true),
  )
  const usedBy = (some: Job[]) => usable.filter(({ id }) => some.some((job) => job.storage === id))
  const retentionLeft = usedBy(jobs.filter((job) => job.keep === null)).find(({ keep }) => keep === null)
  return (retentionLeft ?? usedBy(jobs.filter((job) => job.mode === null))[0])?.id
}
