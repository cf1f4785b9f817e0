import type { PbsTask } from '../../model/evidence/pbs.ts'
import { unique } from '../../model/lists.ts'
import { seenRows } from '../../model/part.ts'
import { DAY } from '../../proxmox/time.ts'
import type { Site } from '../inventory/site.ts'

const FEWEST_RUNS = 3

/**
 * Whether something outside PBS, such as cron, starts these tasks regularly: they ran on at least three days, and the
 * last run is at most two intervals old.
 */
export function runsRegularly(site: Site, server: string, isSuch: (task: PbsTask) => boolean): boolean {
  const tasks = seenRows(site.server(server)?.tasks).filter((task) => task.ok && isSuch(task))
  const days = unique(tasks.map(({ start }) => Math.floor(start / DAY))).slice(0, FEWEST_RUNS)
  const [last, second, third] = days
  if (last === undefined || second === undefined || third === undefined) return false
  return site.now / DAY - last <= 2 * Math.max(last - second, second - third) + 1
}
