import type { Evidence } from '../../model/evidence/index.ts'
import type { AbsentNode, PveNode } from '../../model/evidence/pve.ts'
import type { Activity, BackupTask, GuestEvent, RestoreTask, Task, TaskHistory } from '../../model/evidence/tasks.ts'
import { groupBy, uniqueBy } from '../../model/lists.ts'
import { type Part, seen, seenRows } from '../../model/part.ts'
import { DAY } from '../../proxmox/time.ts'
import { LOG_DETAIL } from '../../proxmox/vzdump-log.ts'
import { latestActivity } from './guest-tasks.ts'

/**
 * PVE soon drops old tasks, so they are carried over from the previous report. All are kept this long, to cover the
 * report's 30-day calendar.
 */
const CARRY_ALL = 35 * DAY
/** A guest's last run to each storage is kept this long, and so are restores, since a restore test may be yearly. */
const CARRY_LAST = 400 * DAY
/** The backups of a deleted guest may stay for years, so the latest events of each VMID are kept whatever their age. */
const EVENTS_PER_VMID = 6

/** The task history of each node in the previous report, including the nodes that it could not read. */
export type EarlierHistories = Map<string, AbsentNode>

export function earlierHistories(previous: Evidence | undefined): EarlierHistories {
  if (!previous) return new Map()
  const listed = seenRows(previous.pve.nodes).flatMap(({ name, zone, tasks }): AbsentNode[] => {
    if (tasks.state === 'missing') return []
    const kept = tasks.state === 'read' ? tasks.value : { ...tasks.value, horizon: null }
    return [{ name, zone: seen(zone) ?? null, listedAt: previous.collectedAt, removedAt: null, tasks: kept }]
  })
  return new Map([...(previous.pve.absentNodes ?? []), ...listed].map((node) => [node.name, node]))
}

/**
 * A finished task's log never changes, so it is read once. `current` is false if an older version kept less detail of
 * it.
 */
export function knownLogs(earlier: AbsentNode | undefined): Map<string, { log: BackupTask['log']; current: boolean }> {
  const finished = earlier?.tasks.backups.filter(({ status, log }) => status !== null && log.state === 'read')
  return new Map(finished?.map(({ upid, log }) => [upid, { log, current: seen(log)?.detail === LOG_DETAIL }]))
}

const rotated = <T extends Task>(tonight: T[], earlier: T[]): T[] => {
  const listed = new Set(tonight.map(({ upid }) => upid))
  return earlier.filter(({ upid, status }) => status !== null && !listed.has(upid))
}

function carriedBackups(tonight: BackupTask[], earlier: BackupTask[], now: number): BackupTask[] {
  const carried = new Set(rotated(tonight, earlier).filter(({ start }) => start >= now - CARRY_LAST))
  const seenKinds = new Set<string>()
  return [...tonight, ...carried]
    .sort((a, b) => b.start - a.start)
    .filter((task) => {
      const { command, runs = [] } = seen(task.log) ?? {}
      const kindsBefore = seenKinds.size
      for (const { vmid, result } of runs) seenKinds.add(`${vmid} ${result} ${command?.storage} ${command?.dumpdir}`)
      const isLatestOfItsKind = seenKinds.size > kindsBefore
      const isRecent = task.start >= now - CARRY_ALL
      return !carried.has(task) || isRecent || isLatestOfItsKind
    })
}

function carriedRestores(tonight: RestoreTask[], earlier: RestoreTask[], now: number): RestoreTask[] {
  const carried = rotated(tonight, earlier).sort((a, b) => b.start - a.start)
  const latest = new Set(uniqueBy(carried, ({ vmid, status }) => `${vmid} ${status}`))
  return [...tonight, ...carried.filter((task) => task.start >= now - CARRY_LAST || latest.has(task))]
}

function carriedEvents(tonight: GuestEvent[], earlier: GuestEvent[], now: number): GuestEvent[] {
  const all = uniqueBy([...tonight, ...earlier], ({ kind, vmid, time }) => `${kind} ${vmid} ${time}`)
  all.sort((a, b) => b.time - a.time)
  const eventsByVmid = groupBy(
    all.filter(({ kind }) => kind !== 'leave'),
    ({ vmid }) => vmid,
  )
  const alwaysKept = new Set([...eventsByVmid.values()].flatMap((events) => events.slice(0, EVENTS_PER_VMID)))
  return all.filter((event) => event.time >= now - CARRY_ALL || alwaysKept.has(event))
}

function carriedActivity(tonight: Activity | undefined, earlier: Activity | undefined, overlaps: boolean, now: number) {
  if (!tonight || !earlier) return tonight
  const oldest = Math.min(tonight.since, now - CARRY_LAST)
  return {
    since: overlaps ? Math.min(tonight.since, Math.max(earlier.since, oldest)) : tonight.since,
    guests: latestActivity([...tonight.guests, ...earlier.guests.filter(({ changedAt }) => changedAt >= oldest)]),
  }
}

/** Adds the tasks that PVE has dropped from its history since the last report. */
export function withRotatedTasks(tonight: TaskHistory, earlier: AbsentNode | undefined, now: number): TaskHistory {
  if (!earlier) return tonight
  const { tasks, listedAt } = earlier
  const horizon = tonight.horizon ?? now
  const overlaps = tasks.horizon !== null && horizon <= listedAt
  return {
    ...tonight,
    horizon: overlaps ? Math.min(horizon, Math.max(tasks.horizon ?? now, now - CARRY_ALL)) : tonight.horizon,
    backups: carriedBackups(tonight.backups, tasks.backups, now),
    restores: carriedRestores(tonight.restores, tasks.restores, now),
    events: carriedEvents(tonight.events ?? [], tasks.events ?? [], now),
    activity: carriedActivity(tonight.activity, tasks.activity, overlaps, now),
  }
}

/**
 * Keeps the history of a node that is down tonight. For a removed node, keeps the record of which guests it destroyed.
 */
export function absentNodes(nodes: Part<PveNode[]>, earlier: EarlierHistories, now: number): AbsentNode[] {
  return [...earlier.values()].flatMap((node) => {
    const tonight = seenRows(nodes).find(({ name }) => name === node.name)
    if (tonight) return tonight.tasks.state === 'missing' ? { ...node, removedAt: null } : []
    if (nodes.state !== 'read') return node
    return { ...node, removedAt: node.removedAt ?? now, tasks: { ...node.tasks, horizon: null, backups: [] } }
  })
}
