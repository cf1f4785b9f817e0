// What is so, from the world's own records. Nothing here reads a log, a listing or the audit.
import { HOUR } from '../../src/proxmox/time.ts'
import { savedBy } from './runs.ts'

const GRACE = 6 * HOUR

const newestOf = (items) => items.toSorted((a, b) => a.time - b.time).at(-1)
const backupsOf = (world, guest, place) =>
  world.backups.filter((backup) => backup.guest === guest && (place ?? backup.place) === backup.place)
export const goodBackups = (world, guest, place) => backupsOf(world, guest, place).filter(({ corrupt }) => !corrupt)
export const newestGood = (world, guest, place) => newestOf(goodBackups(world, guest, place))
export const attemptsOn = (world, guest, storage) =>
  world.attempts.filter((attempt) => attempt.guest === guest && (storage ?? attempt.storage) === attempt.storage)

/** Every volume matters, but for those that someone unticked. */
const wantedVolumes = (guest) => guest.volumes.filter(({ flag }) => flag !== 'unticked')
const lostWith = (backup, guest) => wantedVolumes(guest).filter(({ data }) => !backup.data.includes(data))

/** The last start on the job's present schedule that has had its time to finish. */
export function dueRun(world, job) {
  let time = world.now - GRACE - ((world.now - world.start) % HOUR)
  while (!job.hours.includes(world.hourOf(time))) time -= HOUR
  return time
}

export const hasBackupSince = (world, guest, place, since) =>
  goodBackups(world, guest, place).some(({ time }) => time >= since)

/** The attempts that are under way, and can still reach the guest. */
const pendingAttempts = (world, guest, storage) =>
  attemptsOn(world, guest, storage).filter(({ outcome, node }) => outcome === 'pending' && node === guest.node)

function promiseFaults(world, guest, job) {
  const faults = []
  const due = dueRun(world, job)
  const wasOwed = guest.promises[job.id].since <= due
  const isUnderWay = pendingAttempts(world, guest, job.storage).some(({ task }) => task.start >= due)
  if (wasOwed && !isUnderWay && !hasBackupSince(world, guest, job.storage, due))
    faults.push({ kind: 'run missed', job, due })

  const attempt = attemptsOn(world, guest, job.storage).findLast(({ outcome }) => outcome !== 'pending')
  if (attempt?.outcome === 'error' && !hasBackupSince(world, guest, job.storage, attempt.time))
    faults.push({ kind: 'last attempt failed', job, attempt })

  if (newestOf(backupsOf(world, guest, job.storage))?.corrupt) faults.push({ kind: 'newest is corrupt', job })
  if (world.site.inactive?.includes(job.storage)) faults.push({ kind: 'target out of reach', job })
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

/** Some job saves it, and somewhere its latest backup holds all of it. */
export function isRestorableAndPlanned(world, guest) {
  const latest = ['pbs', 'nas', 'local'].flatMap((place) => newestGood(world, guest, place) ?? [])
  const isPlanned = world.jobsOf(guest).some((job) => savedBy(job, guest).length > 0)
  return isPlanned && latest.some((backup) => lostWith(backup, guest).length === 0)
}

/** States in which the guest could be restored today, and a careful admin might still want a word. Either verdict is right. */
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
    'a job has saved it, and all of that was deleted': jobs.some(
      ({ storage }) =>
        !newestGood(world, guest, storage) &&
        attemptsOn(world, guest, storage).some(({ outcome }) => outcome === 'success'),
    ),
    'it was brought back after a run that it missed': jobs.some(
      (job) => wasAway(job) && !hasBackupSince(world, guest, job.storage, dueRun(world, job)),
    ),
  }
  return Object.keys(misgivings).filter((name) => misgivings[name])
}

/** For each finding that a protected guest can have, whether the facts bear it out. */
export function warrantedFindings(world, guest) {
  const [source, copy] = [newestGood(world, guest, 'pbs'), newestGood(world, guest, 'offsite')]
  const inGroup = world.backups.filter(({ vmid, type }) => vmid === guest.vmid && type === guest.type)
  const lastAttempts = ['pbs', 'nas', 'local'].map((storage) =>
    attemptsOn(world, guest, storage).findLast(({ outcome }) => outcome !== 'pending'),
  )
  return {
    'post-backup-step-failed': lastAttempts.some((attempt) => attempt?.pruneFailed),
    'backups-vanished': world.deleted.some((backup) => backup.vmid === guest.vmid),
    'snapshots-damaged': inGroup.some(({ corrupt }) => corrupt),
    'shared-backup-group': inGroup.some((backup) => !backup.guest),
    'backup-beside-guest': goodBackups(world, guest).every(
      ({ place }) => place === 'local' || world.site.inactive?.includes(place),
    ),
    'copy-stale': copy !== undefined && copy.time !== source?.time,
  }
}
