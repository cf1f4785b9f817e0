import type { BackupTask, TaskHistory } from '../../model/evidence/pve.ts'
import { seen } from '../../model/part.ts'
import { DAY } from '../../proxmox/time.ts'

/** The calendar's 30 days, with room to spare. */
const CARRY_ALL = 35 * DAY
/** For a guest's last run to each target, and restore tests, which may be yearly. */
const CARRY_LAST = 400 * DAY

export interface EarlierHistory {
  collectedAt: number
  tasks: TaskHistory
}

/** The logs of finished tasks never change, so those read whole before are not fetched again. */
export function knownLogs(earlier: EarlierHistory | undefined): Map<string, BackupTask['log']> {
  const finished = earlier?.tasks.backups.filter(({ status, log }) => status !== null && log.state === 'read')
  return new Map(finished?.map(({ upid, log }) => [upid, log]))
}

/** Adds the tasks that PVE has rotated away since the last report. */
export function withRotatedTasks(tonight: TaskHistory, earlier: EarlierHistory | undefined, now: number): TaskHistory {
  if (!earlier) return tonight
  const listed = new Set([...tonight.backups, ...tonight.restores].map(({ upid }) => upid))
  const rotated = ({ upid, status, start }: BackupTask | TaskHistory['restores'][number]) =>
    !listed.has(upid) && status !== null && start >= now - CARRY_LAST

  const told = new Set<string>()
  const backups = [...tonight.backups, ...earlier.tasks.backups.filter(rotated)]
    .sort((a, b) => b.start - a.start)
    .filter(({ upid, start, log }) => {
      const { command, runs = [] } = seen(log) ?? {}
      const toldBefore = told.size
      for (const { vmid, result } of runs) told.add(`${vmid} ${result} ${command?.storage} ${command?.dumpdir}`)
      return listed.has(upid) || start >= now - CARRY_ALL || told.size > toldBefore
    })

  const horizon = tonight.horizon ?? now
  const overlaps = earlier.tasks.horizon !== null && horizon <= earlier.collectedAt
  return {
    horizon: overlaps ? Math.min(horizon, Math.max(earlier.tasks.horizon ?? now, now - CARRY_ALL)) : tonight.horizon,
    backups,
    restores: [...tonight.restores, ...earlier.tasks.restores.filter(rotated)],
  }
}
