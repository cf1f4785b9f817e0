import type { Job, Storage, VzdumpDefaults } from '../../model/evidence/pve.ts'
import type { TaskHistory } from '../../model/evidence/tasks.ts'
import { type Part, seen } from '../../model/part.ts'
import { takesBackupsOn } from '../../model/topology.ts'
import { apiPath, maybeFlag, maybeString, optionalString } from '../api-fields.ts'
import { type Api, fetchOne } from '../fetch.ts'
import { keepOf, RetentionFields } from './retention.ts'

const Answer = RetentionFields.extend({
  storage: optionalString,
  dumpdir: optionalString,
  mode: maybeString,
  remove: maybeFlag,
  script: maybeString,
  'exclude-path': optionalString,
})
  .refine(({ storage, dumpdir, mode }) => storage ?? dumpdir ?? mode, 'expected vzdump options')
  .transform(
    (row): VzdumpDefaults => ({
      storage: row.storage,
      dumpdir: row.dumpdir,
      mode: row.mode,
      keep: keepOf(row) ?? {},
      prunes: row.remove ?? true,
      hook: row.script !== null,
      excludePaths: row['exclude-path']?.split(/[,\0]/).filter(Boolean) ?? [],
    }),
  )

/** For a storage with no retention of its own, the answer shows the retention of vzdump.conf. */
export const collectDefaults = (api: Api, node: string, storage: string | null): Promise<Part<VzdumpDefaults>> =>
  fetchOne(api, apiPath`/nodes/${node}/vzdump/defaults`, Answer, storage === null ? {} : { storage })

/**
 * Without a storage, the call fails if `local` does not accept backups. So it is made only if a job or a task names no
 * storage.
 */
export function needsDefaultTarget(node: string, jobs: Job[], tasks: Part<TaskHistory>): boolean {
  const commands = seen(tasks)?.backups.flatMap(({ log }) => seen(log)?.command ?? []) ?? []
  const localJobs = jobs.filter((job) => job.enabled && (job.node ?? node) === node)
  return [...localJobs, ...commands].some(({ storage, dumpdir }) => storage === null && dumpdir === null)
}

/**
 * Chooses the storage to pass to `collectDefaults`. If a job relies on the retention of vzdump.conf, it must be a
 * storage without its own retention. Otherwise any usable storage will do.
 */
export function storageShowingDefaults(node: string, jobs: Job[], storages: Storage[]): string | null {
  const usable = storages.filter((storage) => takesBackupsOn(storage, node))
  const usedBy = (some: Job[]) => usable.filter(({ id }) => some.some((job) => job.storage === id))
  const retentionLeft = usedBy(jobs.filter((job) => job.keep === null)).find(({ keep }) => keep === null)
  return (retentionLeft ?? usedBy(jobs)[0] ?? usable[0])?.id ?? null
}
