// The truth, from the world's own records. Nothing here reads a log, a listing or the audit.
import { HOUR, MINUTE } from '../../src/proxmox/time.ts'
import { savedBy } from './runs.ts'

export const GRACE = 6 * HOUR
export const LATEST_START = 30 * MINUTE

const newestOf = (items) => items.toSorted((a, b) => a.time - b.time).at(-1)
const backupsOf = (world, guest, place) =>
  world.backups.filter((backup) => backup.guest === guest && (place ?? backup.place) === backup.place)
export const goodBackups = (world, guest, place) => backupsOf(world, guest, place).filter(({ corrupt }) => !corrupt)
export const newestGood = (world, guest, place) => newestOf(goodBackups(world, guest, place))
export const attemptsOn = (world, guest, storage) =>
  world.attempts.filter(
    (attempt) =>
      attempt.guest === guest && (storage ?? attempt.storage) === attempt.storage && !attempt.isStoppedByHand,
  )

/** Every volume matters, but for those that someone unticked. */
const wantedVolumes = (guest) => guest.volumes.filter(({ flag }) => flag !== 'unticked')
const lostWith = (backup, guest) => wantedVolumes(guest).filter(({ data }) => !backup.data.includes(data))

/** The last start on the job's present schedule that is more than a delay ago. */
export function dueRun(world, job, delay = GRACE) {
  let time = world.now - delay - ((world.now - delay - world.start) % HOUR)
  while (!job.hours.includes(world.hourOf(time))) time -= HOUR
  return time
}

export const hasBackupSince = (world, guest, place, since) =>
  goodBackups(world, guest, place).some(({ time }) => time >= since)

/** The attempts that are under way, and can still reach the guest. */
const pendingAttempts = (world, guest, storage) =>
  attemptsOn(world, guest, storage).filter(({ outcome, node }) => outcome === 'pending' && node === guest.node)

const isBackingUp = (world, nodes) =>
  world.site.nodes.some(
    ({ name, tasks }) => nodes.includes(name) && tasks.some(({ type, end }) => type === 'vzdump' && end === undefined),
  )

/** The last start that was scheduled for the guest, whatever was edited since, and that is no longer on its way. */
function lastDueStart(world, guest, job) {
  const { starts, since } = guest.promises[job.id]
  return starts.findLast(({ time, node, attempt }) => {
    const neverStarted = !attempt && time <= world.now - LATEST_START && !isBackingUp(world, [node, guest.node])
    return time < world.now - GRACE || neverStarted || (time < since && attempt?.outcome === 'error')
  })
}

function promiseFaults(world, guest, job) {
  const faults = []
  const start = lastDueStart(world, guest, job)
  const due = start?.time
  const isUnderWay = pendingAttempts(world, guest, job.storage).some(({ task }) => task.start >= due)
  const isFollowed = start && [start.storage, job.storage].some((place) => hasBackupSince(world, guest, place, due))
  if (start && !isUnderWay && !isFollowed) faults.push({ kind: 'run missed', job, due, start })

  const attempt = attemptsOn(world, guest, job.storage).findLast(({ outcome }) => outcome !== 'pending')
  if (attempt?.outcome === 'error' && !hasBackupSince(world, guest, job.storage, attempt.time))
    faults.push({ kind: 'last attempt failed', job, attempt })

  if (newestOf(backupsOf(world, guest, job.storage))?.corrupt) faults.push({ kind: 'newest is corrupt', job })
  if (world.site.inactive?.includes(job.storage) && !world.pbsIsAsleep)
    faults.push({ kind: 'target out of reach', job })
  return faults
}

function contentFaults(world, guest) {
  const backup = newestGood(world, guest)
  if (!backup) return [{ kind: 'no backup' }]
  if (wantedVolumes(guest).length === 0) return [{ kind: 'every disk unticked' }]
  return lostWith(backup, guest).map((volume) => ({ kind: 'data lost', backup, volume }))
}

/** Why the guest is not protected. With none, it could be restored whole and each of its jobs has kept its promise. */
export function faultsOf(world, guest) {
  const jobs = world.jobsOf(guest)
  return [
    ...(jobs.length === 0 ? [{ kind: 'no job' }] : []),
    ...contentFaults(world, guest),
    ...jobs.flatMap((job) => promiseFaults(world, guest, job)),
  ]
}

/** A job backs it up, and its latest backup on some target contains all its data. */
export function isRestorableAndPlanned(world, guest) {
  const latest = ['pbs', 'nas', 'local'].flatMap((place) => newestGood(world, guest, place) ?? [])
  const isPlanned = world.jobsOf(guest).some((job) => savedBy(job, guest).length > 0)
  return isPlanned && latest.some((backup) => lostWith(backup, guest).length === 0)
}

/** States in which the guest could be restored today, and a careful admin might still want a warning. Either verdict is right. */
export function misgivingsAbout(world, guest) {
  const jobs = world.jobsOf(guest)
  const wasAway = (job) =>
    guest.arrivedAt > dueRun(world, job) && world.lifeEvents.some(({ revives }) => revives?.guest === guest)
  const misgivings = {
    'a job leaves out data that the newest backup holds': jobs.some(
      (job) => savedBy(job, guest).length < wantedVolumes(guest).length,
    ),
    'its newest snapshot on a PBS that no job writes to is corrupt': ['pbs', 'offsite'].some(
      (place) => newestOf(backupsOf(world, guest, place))?.corrupt,
    ),
    'a job has backed it up, and all of that was deleted': jobs.some(
      ({ storage }) =>
        !newestGood(world, guest, storage) &&
        attemptsOn(world, guest, storage).some(({ outcome }) => outcome === 'success'),
    ),
    'it was brought back after a run that it missed': jobs.some(
      (job) => wasAway(job) && !hasBackupSince(world, guest, job.storage, dueRun(world, job, LATEST_START)),
    ),
  }
  return Object.keys(misgivings).filter((name) => misgivings[name])
}

const isTheirsToDelete = (world, guest, { isManual, deletedAt }) => {
  const noticedAt = world.reports.find(({ time }) => time > deletedAt)?.time ?? world.now
  return isManual && goodBackups(world, guest).some((held) => !held.isManual && held.time < noticedAt)
}

/** Without the prune's log, only a report from before the edit shows that the retention has changed since it ran. */
const editIsHidden = ({ history, retentionEdits, prunedAt = 0, reports }) =>
  !history.keepsPruneLogs &&
  retentionEdits.some((time) => time > prunedAt && !reports.some((report) => report.time < time))

/** Whether a person must do something for the guest. */
export function mustActFor(world, guest, faults) {
  const jobs = world.jobsOf(guest)
  const selectsByName = ({ selection }) => selection.vmids?.includes(guest.vmid)
  const excludesIt = ({ enabled, selection }) => enabled && selection.except === guest.vmid
  const hadJob = world.reports.at(-1)?.promises.some((promise) => promise.guest === guest && promise.terms)
  // A job that would select it, were it enabled or on its node, shows that it was meant to be backed up.
  const wasMeant = world.jobs.some(
    (job) => selectsByName(job) || (!job.selection.vmids && job.selection.except !== guest.vmid),
  )
  if (jobs.length === 0 && guest.isIdle && world.jobs.some(excludesIt) && !wasMeant) return Boolean(hadJob)
  const willBeWhole = jobs.every((job) => savedBy(job, guest).length === wantedVolumes(guest).length)
  const canWait = guest.arrivedAt > world.start && wantedVolumes(guest).length > 0 && willBeWhole
  return faults.some(({ kind }) => !(kind === 'no backup' && canWait))
}

/** For each finding that a protected guest can have, whether the facts confirm it. */
export function warrantedFindings(world, guest) {
  const [source, copy] = [newestGood(world, guest, 'pbs'), newestGood(world, guest, 'offsite')]
  const inGroup = world.backups.filter(({ vmid, type }) => vmid === guest.vmid && type === guest.type)
  const lastAttempts = ['pbs', 'nas', 'local'].map((storage) =>
    attemptsOn(world, guest, storage).findLast(({ outcome }) => outcome !== 'pending'),
  )
  return {
    'post-backup-step-failed': lastAttempts.some((attempt) => attempt?.pruneFailed),
    'backups-vanished':
      world.deleted.some((backup) => backup.vmid === guest.vmid && !isTheirsToDelete(world, guest, backup)) ||
      world.retentionEdits.length > 1,
    'prune-not-applied': editIsHidden(world),
    'snapshots-damaged': inGroup.some(({ corrupt }) => corrupt),
    'shared-backup-group': inGroup.some((backup) => !backup.guest),
    'backup-beside-guest': goodBackups(world, guest).every(
      ({ place }) => place === 'local' || world.site.inactive?.includes(place),
    ),
    'copy-stale': copy !== undefined && copy.time !== source?.time,
  }
}
