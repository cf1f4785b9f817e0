import { readFailuresOf, seen } from '../../model/part.ts'
import { taskOutcome } from '../../proxmox/upid.ts'
import { type BlindSpot, blindSpot, limitedTo } from './blind-spot.ts'
import type { NodeTask } from './site.ts'
import type { Run } from './targets/target.ts'

export type { Run }

/** When the run was over, or the nearest known time. */
export const endOf = (run: Run): number => run.end ?? run.task.end ?? run.start ?? run.task.start
export const startOf = (run: Run): number => run.start ?? run.task.start

/** In seconds: a backup gets its timestamp just before its start line is logged. */
export const NAMING_LAG = 2

/** Whether the run made a complete backup, even if a later step failed. */
export const leftBackup = ({ result, logged }: Run): boolean =>
  result === 'success' || Boolean(logged?.failedAfterUpload)

export const mayHaveWritten = ({ result, logged }: Run): boolean =>
  result !== 'failure' || Boolean(logged?.failedAfterUpload)

export const succeeded = ({ status }: NodeTask): boolean => status !== null && taskOutcome(status) === 'success'

/** After a lock time-out the status is only "unexpected status", and the log has the cause. */
export const errorOf = ({ log, status }: NodeTask): string | null => seen(log)?.error ?? status

export const lostLog = (task: NodeTask): BlindSpot =>
  limitedTo(task.end ?? Number.POSITIVE_INFINITY, blindSpot('log', task.node, readFailuresOf(task.log)))

/** No guest had this VMID at the time, so there was nothing to back up. */
export const foundNoGuest = ({ error }: Run): boolean => error?.startsWith('unable to find VM') ?? false
