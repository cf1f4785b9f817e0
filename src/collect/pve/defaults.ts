import type { Job, Storage, VzdumpDefaults } from '../../model/evidence/pve.ts'
import type { TaskHistory } from '../../model/evidence/tasks.ts'
import { type Part, seen } from '../../model/part.ts'
import { takesBackupsOn } from '../../model/topology.ts'
import { type Api, fetchOne } from '../fetch.ts'
import { apiPath, maybeFlag, maybeString, optionalString } from '../wire.ts'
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

/** With a storage that has no retention of its own, the answer shows vzdump.conf's. */
export const collectDefaults = (api: Api, node: string, storage: string | null): Promise<Part<VzdumpDefaults>> =>
  fetchOne(api, apiPath`/nodes/${node}/vzdump/defaults`, Answer, storage === null ? {} : { storage })

/** The call fails where `local` takes no backups, so it is made only when something names no target. */
export function needsDefaultTarget(node: string, jobs: Job[], tasks: Part<TaskHistory>): boolean {
  const commands = seen(tasks)?.backups.flatMap(({ log }) => seen(log)?.command ?? []) ?? []
  const localJobs = jobs.filter((job) => job.enabled && (job.node ?? node) === node)
  return [...localJobs, ...commands].some(({ storage, dumpdir }) => storage === null && dumpdir === null)
}

/** The storage to ask with: one that leaves its retention to vzdump.conf, if a job needs that, else any that will answer. */
export function storageShowingDefaults(node: string, jobs: Job[], storages: Storage[]): string | null {
  const usable = storages.filter((storage) => takesBackupsOn(storage, node))
  const usedBy = (some: Job[]) => usable.filter(({ id }) => some.some((job) => job.storage === id))
  const retentionLeft = usedBy(jobs.filter((job) => job.keep === null)).find(({ keep }) => keep === null)
  return (retentionLeft ?? usedBy(jobs)[0] ?? usable[0])?.id ?? null
}
