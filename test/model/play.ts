import { runSync } from '../../fixtures/simulator/pbs-jobs.ts'
import { DAY, HOUR, MINUTE } from '../../src/proxmox/time.ts'
import { admitGuest, attachVolume, GUEST_COMMANDS } from './guest-commands.ts'
import { run } from './runs.ts'
import { SITE_COMMANDS } from './site-commands.ts'
import { PRUNE_HOUR, SYNC_HOUR, startOf, World } from './world.ts'

// Within an hour, nothing overlaps: jobs start at :00 and end by :10, and the rest follows.
// Only a report may come at :01, in the middle of a run.
const FOREIGN_AT = 12 * MINUTE
const SYNC_AT = 15 * MINUTE
const PRUNE_AT = 30 * MINUTE
const WORK_FROM = 20 * MINUTE + 30
const WORK_STEP = 3 * MINUTE
const reportOffset = ({ midRun }) => (midRun ? MINUTE : 55 * MINUTE)

const lastHourOf = (history) =>
  startOf(history) + history.days * DAY + ((history.firstJob.hours[0] + history.reportDelay) % 24) * HOUR
export const endOf = (history) => lastHourOf(history) + reportOffset(history)

function timedEvents(history) {
  const timed = history.events.map((event, i) => {
    const offset = event.kind === 'report' ? reportOffset(event) + i : WORK_FROM + i * WORK_STEP
    return { ...event, time: lastHourOf(history) - event.hoursAgo * HOUR + offset }
  })
  const days = history.isReportedDaily ? [1, 2, 3, 4] : []
  timed.push(...days.map((daysAgo) => ({ kind: 'report', time: endOf(history) - daysAgo * DAY })))
  return timed.filter(({ time }) => time > startOf(history) && time < endOf(history))
}

export const reportTimes = (history) => [
  ...timedEvents(history)
    .filter(({ kind }) => kind === 'report')
    .map(({ time }) => time)
    .sort((a, b) => a - b),
  endOf(history),
]

function setUp(world) {
  const { guests, firstJob, secondJob, takenGroup, zone, hasOffsite } = world.history
  const longAgo = world.start - 90 * DAY
  for (const node of world.site.nodes)
    node.tasks.push({
      type: 'startall',
      id: '',
      start: world.start - DAY,
      end: world.start - DAY,
      status: 'OK',
      log: null,
    })
  for (const { hasSecondVolume, ...described } of guests) {
    const guest = admitGuest(world, { ...described, ctime: longAgo })
    if (hasSecondVolume) attachVolume(guest, 'ticked')
  }
  const listed = world.guests.map(
    ({ type, vmid, node, volumes }) => `${type} ${vmid} on ${node} (${volumes.map(({ key }) => key)})`,
  )
  world.tell(
    hasOffsite ? 'offsite copy' : 'set up',
    `${listed.join(', ')}; ${zone}${hasOffsite ? '; an offsite PBS' : ''}`,
  )
  for (const job of [firstJob, secondJob].filter(Boolean)) SITE_COMMANDS.addJob(world, { job })
  if (takenGroup) SITE_COMMANDS.foreignBackup(world, { vmid: takenGroup, account: 'another' })
  world.settle()
}

function incidentOf({ history, time }, job) {
  return history.incidents.find(({ kind, job: id, hoursAgo, days }) => {
    const until = endOf(history) - hoursAgo * HOUR
    const canHappen = kind !== 'clashes' || job.storage === 'pbs'
    return id === job.id && canHappen && time > until - days * DAY && time <= until
  })
}

function startDueJobs(world) {
  for (const job of world.jobs.filter(({ enabled, hours }) => enabled && hours.includes(world.hourOf(world.time)))) {
    const simulated = world.site.jobs.find(({ id }) => id === job.id)
    const incident = incidentOf(world, job)
    if (incident?.kind === 'neverStarts') world.tell('never starts', `${job.id} job does not start`)
    else if (simulated) run(world, job, simulated, incident)
    for (const guest of world.guests.filter((listed) => world.selects(job, listed))) {
      const attempt = world.attempts.findLast(
        (made) => made.guest === guest && made.job === job && made.task.start === world.time,
      )
      guest.promises[job.id].starts.push({ time: world.time, storage: job.storage, node: guest.node, attempt })
    }
  }
}

function sync(world) {
  const offsite = world.site.servers[1]
  if (!offsite) return
  const isAway = offsite.stores[0].unmounted
  offsite.sync[0]['last-run-state'] = isAway ? "datastore 'vault' is not mounted" : 'OK'
  if (isAway) return void world.failedSyncs.push(world.time)
  for (const [copy, stored] of runSync(world.site, offsite, offsite.sync[0], world.time)) {
    const original = world.backups.find((backup) => backup.stored === stored)
    world.backups.push({ ...original, original, place: 'offsite', stored: copy })
  }
}

/** A guest that a hung backup holds locked cannot be changed, and its group cannot be written to. */
function perform(world, event) {
  if (world.isLocked(world.guestAt(event.vmid))) return
  const command = GUEST_COMMANDS[event.kind] ?? SITE_COMMANDS[event.kind]
  command(world, event)
}

/** The world as it stands at `now`, played from the start. */
export function play(history, now) {
  const world = new World(history, now)
  const steps = timedEvents(history).map((event) => ({ time: event.time, act: () => perform(world, event) }))
  for (let hour = world.start; hour < now; hour += HOUR) {
    steps.push({ time: hour, act: () => startDueJobs(world) })
    if (world.hourOf(hour) === history.foreignHour)
      steps.push({
        time: hour + FOREIGN_AT,
        act: () => perform(world, { kind: 'foreignBackup', vmid: 101, account: 'same' }),
      })
    if (world.hourOf(hour) === PRUNE_HOUR) steps.push({ time: hour + PRUNE_AT, act: () => SITE_COMMANDS.prune(world) })
    if (world.hourOf(hour) === SYNC_HOUR) steps.push({ time: hour + SYNC_AT, act: () => sync(world) })
  }
  setUp(world)
  for (const { time, act } of steps.filter((step) => step.time < now).sort((a, b) => a.time - b.time)) {
    world.time = time
    act()
    world.settle()
  }
  world.time = now
  if (history.nasIsDown && now === endOf(history)) {
    world.site.inactive = ['nas']
    world.tell('NAS down', 'the NAS does not answer')
  }
  world.pbsIsAsleep = history.pbsSleeps && world.reports.length > 0
  if (world.pbsIsAsleep) {
    world.site.inactive = ['pbs']
    world.tell('PBS asleep', 'the PBS is off, as its policy says')
  }
  return world
}
