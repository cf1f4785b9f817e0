import type { BlindSpot } from '../../model/codes.ts'
import { unique } from '../../model/lists.ts'
import { endOf, type NodeTask } from '../site/runs.ts'
import type { Target } from '../site/site.ts'
import type { Auditor, GuestCase } from './case.ts'
import { datastoreOf } from './restore-points.ts'

export interface Spot {
  kind: BlindSpot
  subject: string | null
}
export const spot = (kind: BlindSpot, subject: string | null = null): Spot => ({ kind, subject })

/** Its own node, and the one that last backed it up. */
const nodesOf = ({ guest, lastAttempt }: GuestCase) => unique([guest.node, lastAttempt?.task.node ?? guest.node])

/** Unread logs that may hold something newer than a time. */
function unreadSince({ runs }: Auditor, guestCase: GuestCase, since: number): NodeTask[] {
  return runs.unreadTasks(guestCase.guest, nodesOf(guestCase)).filter((task) => (task.end ?? task.start) >= since)
}

export function unreadSinceLastAttempt(auditor: Auditor, guestCase: GuestCase): NodeTask[] {
  const { lastAttempt, newest } = guestCase
  // A failure from before the newest restore point no longer counts, so neither does a log that old.
  const attempted =
    lastAttempt?.result === 'undetermined' ? lastAttempt.task.start : lastAttempt && endOf(lastAttempt) + 1
  return unreadSince(auditor, guestCase, Math.max(attempted ?? 0, newest?.time ?? 0))
}

const unreadHistories = ({ site }: Auditor, nodes: string[]) =>
  nodes.filter((node) => site.nodes.get(node)?.tasks.state !== 'read')

/** The targets that its jobs write to, and those of runs that no known restore point is newer than. */
function targetsOf({ working, runs, newest }: GuestCase): Target[] {
  const recent = runs.filter((run) => endOf(run) >= (newest?.time ?? 0)).flatMap(({ target }) => target ?? [])
  return unique([...working.map(({ target }) => target), ...recent])
}

/** What could hide a fault. While there is any, the guest is not `protected`. */
export function hidingFaults(auditor: Auditor, guestCase: GuestCase): Spot[] {
  const { site } = auditor
  const { guest, lastAttempt, newest } = guestCase
  const spots: Spot[] = []
  if (site.nodes.get(guest.node)?.status === 'offline') spots.push(spot('node', guest.node))
  else {
    if (!guestCase.volumes) spots.push(spot('configuration'))
    spots.push(...unreadHistories(auditor, nodesOf(guestCase)).map((node) => spot('log', node)))
    if (guestCase.zoneUnknown) spots.push(spot('zone', guest.node))
  }
  if (site.evidence.pve.jobs.state !== 'read') spots.push(spot('jobs'))
  if (!guestCase.requirementsCertain) spots.push(spot('pool'))
  if (guestCase.coverage === 'undetermined' && guestCase.possible.length > 0) spots.push(spot('pool'))

  for (const target of targetsOf(guestCase)) {
    if (target.kind === 'undetermined') spots.push(target.storage ? spot('target', target.id) : spot('storages'))
    if (target.kind !== 'listed') continue
    if (site.listing(target.place).mayHideFailure(guest.vmid)) spots.push(spot('target', datastoreOf(target.place)))
  }

  spots.push(...unreadSinceLastAttempt(auditor, guestCase).map((task) => spot('log', task.node)))
  // A newest backup that no readable history accounts for was made on another node, where a failure may have followed.
  if (newest && (!lastAttempt || endOf(lastAttempt) < newest.time)) {
    const online = [...site.nodes.values()].filter(({ status }) => status !== 'offline').map(({ name }) => name)
    if (guestCase.inProgress === false) spots.push(...unreadHistories(auditor, online).map((node) => spot('log', node)))
  }
  return spots
}

/** What could hide a restore point. While there is any, none is said to be absent or late. */
export function hidingRestorePoints(auditor: Auditor, guestCase: GuestCase): Spot[] {
  const { site } = auditor
  const { guest, working, possible, runs, newest } = guestCase
  const spots = site.declared
    .filter((listing) => listing.mayHide(guest.vmid))
    .map(({ place }) => spot('target', datastoreOf(place)))
  if (guestCase.misdated) spots.push(spot('target'))
  if (site.evidence.pve.storages.state !== 'read') spots.push(spot('storages'))
  for (const { id } of site.storages) if (site.storageTarget(id).kind === 'undetermined') spots.push(spot('target', id))

  const since = newest?.time ?? 0
  const recent = runs.filter((run) => endOf(run) > since && run.result === 'success')
  if (recent.some(({ target }) => target?.kind === 'undetermined')) spots.push(spot('storages'))
  if (working.some(({ target }) => target.kind === 'undetermined' && !target.storage)) spots.push(spot('storages'))

  // Where the task log stands in for a listing, a hole in the history is an unreadable target.
  const unlisted = [...working, ...possible].filter(({ target }) => target.kind === 'unlisted')
  if (!newest) spots.push(...unlisted.map(({ target }) => spot('unlisted', target.id)))
  // Any lost log may hold a manual backup to a file storage, so a planned guest is not said to have none.
  // Lateness is doubted only where file storages are in use.
  const planned = working.length > 0 || guest.template === true || guestCase.coverage === 'undetermined'
  if ((planned && !newest) || (auditor.usesUnlistedTargets && (planned || guest.template === null))) {
    const holes = [
      ...unreadHistories(auditor, guest.template && !newest ? [...site.nodes.keys()] : nodesOf(guestCase)),
      ...unreadSince(auditor, guestCase, since).map(({ node }) => node),
      ...recent.filter(({ target, start }) => target === null && (start ?? 0) > since).map(({ task }) => task.node),
    ]
    spots.push(...holes.map((node) => spot('log', node)))
  }
  return spots
}
