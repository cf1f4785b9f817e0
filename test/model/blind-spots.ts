// Where two worlds with different truths give the same API answers, no audit can be right in both.
// Each such case is named here with its reason, and is all that the test excuses.
import { ACCOUNTS, savedBy } from './runs.ts'
import { attemptsOn, dueRun, GRACE, hasBackupSince, LATEST_START, newestGood } from './truth.ts'

/** A task is known while it is listed, and for good once a report has listed it. */
const isKnown = (world, task) =>
  world.reportedTasks.has(task) || world.site.nodes.some(({ tasks }) => tasks.includes(task))

const knownLifeEvents = (world, { vmid }) =>
  world.lifeEvents.filter((event) => event.vmid === vmid && isKnown(world, event.task))

/** Whether anything shows that the guest came to be after this time. A clone leaves no task of its own, and a container has no `ctime`. */
function showsBirthAfter(world, guest, time) {
  if (guest.type === 'qemu' && guest.ctime > time) return true
  return knownLifeEvents(world, guest).some(({ task, revives }) => !revives && task.start > time)
}

/** Only the tasks that ended one guest or began the next tell their backups apart. */
function passesForOwnPast(world, guest, { time }) {
  const revival = world.lifeEvents.findLast(({ revives, task }) => revives?.guest === guest && task.start > time)
  if (!revival) return !showsBirthAfter(world, guest, time)
  const isBetween = ({ task, revives }) =>
    !revives && task.start > revival.revives.time && task.start < revival.task.start
  return !(isKnown(world, revival.task) && knownLifeEvents(world, guest).some(isBetween))
}

/**
 * With the same account, only the lack of a log gives a snapshot away. That proves nothing behind a node's horizon,
 * nor before the guest's first logged run, when it may have lived on the other cluster. A copy has lost its owner.
 */
function foreignPassesForOwn(world, guest, { owner, time, original }) {
  const ownerShows = !original || world.backups.includes(original)
  if (owner === ACCOUNTS.another && ownerShows) return false
  if (!passesForOwnPast(world, guest, { time })) return false
  const followsLoggedRun = attemptsOn(world, guest).some(
    (attempt) => attempt.turn && attempt.time <= time && isKnown(world, attempt.task),
  )
  return !followsLoggedRun || Object.values(world.horizons).some((horizon) => time <= horizon)
}

/** Backups of other guests that nothing tells from this one's. */
function lookalikesOf(world, guest) {
  return world.backups
    .filter((backup) => backup.vmid === guest.vmid && backup.type === guest.type && backup.guest !== guest)
    .filter((backup) => (backup.guest ? passesForOwnPast : foreignPassesForOwn)(world, guest, backup))
}

const termsShown = ({ promises }, job, { vmid, type }) =>
  promises.find((promise) => promise.job === job && promise.vmid === vmid && promise.guest.type === type)?.terms

/** A job has no date. Only a report, or the guest's creation date, can show that a promise is newer than a run. */
function showsPromiseIsNew(world, guest, job, due) {
  const terms = world.promise(job, guest)
  const wasOtherwise = world.reports.some((report) => report.time >= due && termsShown(report, job, guest) !== terms)
  return wasOtherwise || showsBirthAfter(world, guest, due)
}

/** The job had another schedule in the last report, and it may have been edited after the run. */
function showsEdit(world, guest, job, due) {
  const before = world.reports.length > 0 && termsShown(world.reports.at(-1), job, guest)
  const hours = before ? before.split(' at ')[1].split(',').map(Number) : []
  return (
    before && before !== world.promise(job, guest) && hours.every((hour) => (hour - world.hourOf(due) + 24) % 24 > 2)
  )
}

/** A job that has left no trace looks like one made today, unless a report from before its run shows it. */
function looksNew(world, guest, { job, due }) {
  const isTraced =
    newestGood(world, guest, job.storage) ||
    attemptsOn(world, guest, job.storage).some((attempt) => isTraceable(world, guest, attempt))
  const { since } = guest.promises[job.id]
  return !isTraced && !world.reports.some(({ time }) => time >= since && time <= due)
}

const movedUnseenAfter = (world, { moves }, task) =>
  moves.some((move) => move.start > task.start && !isKnown(world, move))

/** A task with no command line is tied to its job only by the schedule, and to its guests only by the job. */
function isTraceable(world, guest, { task, isNameless, job, storage, turn }) {
  if (!isKnown(world, task)) return false
  if (!turn && movedUnseenAfter(world, guest, task)) return false
  return (
    !isNameless || (job.storage === storage && guest.promises[job.id]?.since <= task.start && world.selects(job, guest))
  )
}

/** Only a VM's snapshot lists its disks; any other backup's content is in its log alone. */
const listsItsDisks = ({ type, place }) => type === 'qemu' && (place === 'pbs' || place === 'offsite')

function mayHaveMovedSince(world, guest, { time, task }) {
  const restores = world.lifeEvents.filter(({ vmid }) => vmid === guest.vmid).map((event) => event.task)
  const hasMoved = [...guest.moves, ...guest.relocations, ...restores].some(({ end }) => end >= time)
  return hasMoved || !isKnown(world, task) || Object.values(world.horizons).some((horizon) => horizon > time)
}

/** An edit leaves no date. A report between the run and the edit keeps what the old schedule had missed. */
function editHides(world, guest, { job, due, start }) {
  const { since } = guest.promises[job.id]
  const showsIt = ({ time, isBusy }) => {
    const hasFailed = start.attempt && start.attempt.task.end < time && isKnown(world, start.attempt.task)
    return time < since && (time > due + GRACE || hasFailed || (!start.attempt && !isBusy && time > due + LATEST_START))
  }
  const showsTerms = (report) => termsShown(report, job, guest)?.includes(`${world.hourOf(due)}`)
  return due < since && !world.reports.some((report) => showsIt(report) && showsTerms(report))
}

/** A start on the new schedule that left no task looks like an edit made after that hour. */
const mayFollowItsHour = (world, guest, { job, due, start }) =>
  !start.attempt &&
  due > guest.promises[job.id].since &&
  due > world.reports.at(-1)?.time &&
  showsEdit(world, guest, job, due)

/** A job that the last report did not have for the guest may be younger than a start that is still in its grace period. */
const mayBeNewInGrace = (world, guest, { job, due }) =>
  due >= world.now - GRACE &&
  !world.reports.some((report) => report.time <= due && termsShown(report, job, guest)) &&
  world.reports.length > 0

function lossIsHidden(world, guest, { backup, volume }) {
  const earlier = backup.volumes.find(({ key }) => key === volume.key)
  // A new volume in the place of one that is gone looks like the same volume, where a task may have moved that.
  const tookItsPlace = earlier && !guest.volumes.some(({ data }) => data === earlier.data)
  if (tookItsPlace) return guest.type === 'lxc' || mayHaveMovedSince(world, guest, backup)
  if (isKnown(world, backup.task)) return false
  const jobsSaveIt = world.jobsOf(guest).some((job) => savedBy(job, guest).includes(volume))
  return listsItsDisks(backup) ? earlier !== undefined : jobsSaveIt
}

/** Why the API cannot show this fault, if it cannot. */
export function whyHidden(world, guest, fault) {
  if (fault.kind === 'run missed' && looksNew(world, guest, fault)) return 'a job with no trace looks new'
  if (fault.kind === 'run missed' && editHides(world, guest, fault)) return 'an edit hides the old schedule'
  if (fault.kind === 'run missed' && mayFollowItsHour(world, guest, fault))
    return 'an edit may have come after the new hour'
  if (fault.kind === 'run missed' && mayBeNewInGrace(world, guest, fault))
    return 'a job that is new has its grace period'
  if (fault.kind === 'last attempt failed' && !isTraceable(world, guest, fault.attempt))
    return 'the failure left no trace'
  if (fault.kind === 'data lost' && lossIsHidden(world, guest, fault)) return "the backup's content is not on record"
  return undefined
}

/** Whether another guest's backup, which looks like this guest's, is the latest on a target and may change the verdict. */
export const isImpersonated = (world, guest) =>
  lookalikesOf(world, guest).some(({ place, time }) => !hasBackupSince(world, guest, place, time))

const brokeOffAtItsHour = (world, job, { task, storage, isNameless, turn, outcome }) =>
  outcome === 'error' &&
  (!turn || turn.interruption) &&
  isKnown(world, task) &&
  job.hours.includes(world.hourOf(task.start)) &&
  (isNameless || storage === job.storage)

/** Whether a task that broke off, and was not meant for the guest, looks as if it was, for the reason given. */
const mayBeBlamed = (world, guest, looksMeant) =>
  world
    .jobsOf(guest)
    .some((job) => world.attempts.some((attempt) => brokeOffAtItsHour(world, job, attempt) && looksMeant(job, attempt)))

/** Each way in which a healthy guest looks the same as one with a problem, with the verdicts that it can cause. */
const SUSPICIONS = [
  {
    reason: 'a new promise looks like a missed run',
    verdicts: ['at-risk'],
    holds: (world, guest) =>
      world.jobsOf(guest).some((job) => {
        const looksMissed = (due) =>
          guest.promises[job.id].since > due &&
          !hasBackupSince(world, guest, job.storage, due) &&
          !showsPromiseIsNew(world, guest, job, due) &&
          !showsEdit(world, guest, job, due)
        return [dueRun(world, job), dueRun(world, job, LATEST_START)].some(looksMissed)
      }),
  },
  {
    reason: 'two edits between two reports look like one',
    verdicts: ['at-risk'],
    holds: (world, guest) => {
      const reportsAfter = (time) => world.reports.filter((report) => report.time > time).length
      const lastRun = attemptsOn(world, guest).findLast(({ job }) => job.id !== 'manual')
      const edits = world.scheduleEdits.filter((time) => time > (lastRun?.time ?? 0))
      return edits.length > new Set(edits.map(reportsAfter)).size
    },
  },
  {
    reason: 'nothing shows that a broken task is older than the promise',
    verdicts: ['at-risk'],
    holds: (world, guest) =>
      mayBeBlamed(
        world,
        guest,
        (job, { task: { start } }) =>
          start < guest.promises[job.id].since &&
          !hasBackupSince(world, guest, job.storage, start) &&
          !showsPromiseIsNew(world, guest, job, start),
      ),
  },
  {
    reason: 'nothing shows that it came to its node after a broken task there',
    verdicts: ['at-risk', 'unknown'],
    holds: (world, guest) =>
      mayBeBlamed(world, guest, (job, { task, node }) => {
        const isMended = attemptsOn(world, guest, job.storage).some(
          (later) => later.time >= task.start && later.outcome === 'success' && isKnown(world, later.task),
        )
        return node === guest.node && movedUnseenAfter(world, guest, task) && !isMended
      }),
  },
  {
    reason: 'a disk on another bus and another storage looks new',
    verdicts: ['at-risk'],
    holds: (world, guest) => {
      const saved = newestGood(world, guest).volumes
      const isUnrecognisable = ({ key, volid, data }) =>
        saved.some((held) => held.data === data && held.key !== key && held.volid !== volid)
      return guest.volumes.some(isUnrecognisable)
    },
  },
  {
    reason: 'with the log gone, a disk on another bus looks new',
    verdicts: ['at-risk'],
    holds: (world, guest) => {
      const newest = newestGood(world, guest)
      const keyChanged = ({ key, data }) => newest.volumes.some((held) => held.data === data && held.key !== key)
      return listsItsDisks(newest) && !isKnown(world, newest.task) && guest.volumes.some(keyChanged)
    },
  },
]

export const suspicionsOfSound = (world, guest) => SUSPICIONS.filter(({ holds }) => holds(world, guest))

/** Its destruction is on record and its restore is not, so its own backups look like an earlier guest's. */
export function looksDisowned(world, guest) {
  const revival = world.lifeEvents.findLast(({ revives }) => revives?.guest === guest)
  return revival !== undefined && !isKnown(world, revival.task) && showsBirthAfter(world, guest, revival.revives.time)
}

/** A new guest can wait for its first run, but one that nothing dates looks like an old guest that was never backed up. */
export function looksOld(world, guest) {
  const lastDue = Math.max(...world.jobsOf(guest).map((job) => dueRun(world, job, LATEST_START)))
  const wasAbsent = world.reports.some(({ time, vmids }) => time >= lastDue && !vmids.includes(guest.vmid))
  return !newestGood(world, guest) && !wasAbsent && !showsBirthAfter(world, guest, lastDue)
}
