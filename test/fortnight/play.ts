import { playJob, playPbsJobs, runJob } from '../../fixtures/simulator/backups.ts'
import { recordEvent } from '../../fixtures/simulator/guest-events.ts'
import { newGuest } from '../../fixtures/simulator/site.ts'
import { groupBy } from '../../src/model/lists.ts'
import { keepFrom, pruneRemoves } from '../../src/proxmox/prune.ts'
import { DAY, HOUR } from '../../src/proxmox/time.ts'
import { auditSite, guestIn } from '../sites.ts'

/** Midnight before day 1, a Monday. */
export const START = Date.UTC(2026, 5, 8) / 1000
export const DAYS = 14
const REPORT_HOUR = 8
const WEEKS_BEFORE = 3

export const timeOf = (day, hour) => START + (day - 1) * DAY + hour * HOUR
const PREFIX = { qemu: 'qm', lxc: 'vz' }

function task(site, vmid, verb, time) {
  const { node, type } = guestIn(site, vmid)
  recordEvent(site, node, `${PREFIX[type]}${verb}`, vmid, time)
}

// What an admin does. Each of these makes an entry of a diary: a function of the site and the time.

export const create = (guest, cloneOf) => (site, time) => {
  site.guests.push(newGuest({ ...guest, createdAt: time }))
  if (cloneOf) task(site, cloneOf, 'clone', time)
  else task(site, guest.vmid, 'create', time)
}

export const destroy = (vmid) => (site, time) => {
  task(site, vmid, 'destroy', time)
  site.guests = site.guests.filter((guest) => guest.vmid !== vmid)
}

export const power = (vmid, verb) => (site, time) => {
  task(site, vmid, verb, time)
  guestIn(site, vmid).stopped = verb === 'shutdown'
}

export const migrate = (vmid, node) => (site, time) => {
  const guest = guestIn(site, vmid)
  recordEvent(site, guest.node, guest.type === 'qemu' ? 'qmigrate' : 'vzmigrate', vmid, time)
  guest.node = node
}

export const backUp = (vmid, storage, options) => (site, time) =>
  runJob(site, { vmid: `${vmid}`, storage }, time, { manual: true, ...options })

/** Removes the guest's backup that was started at a time. */
export const removeBackup = (vmid, time) => (site) => {
  const stays = (backup) => backup.vmid !== vmid || Math.abs(backup.time - time) > 60
  site.archives = site.archives?.filter(stays)
  for (const store of site.servers[0]?.stores ?? []) store.snapshots = store.snapshots.filter(stays)
}

export const editJob = (id, change) => (site) =>
  Object.assign(
    site.jobs.find((job) => job.id === id),
    change,
  )

/** vzdump's own prune, on file storages. */
function pruneArchives(site, job) {
  const keep = keepFrom(Object.entries(job['prune-backups'] ?? {}))
  const onStorage = site.archives?.filter(({ storage }) => storage === job.storage) ?? []
  const removed = [...groupBy(onStorage, ({ vmid }) => vmid).values()].flatMap((own) =>
    pruneRemoves(own, keep, site.zone),
  )
  site.archives = site.archives?.filter((archive) => !removed.includes(archive))
}

function runJobs(site, from, until, { incidents = () => ({}) }) {
  for (const job of site.jobs.filter(({ enabled = 1 }) => enabled)) {
    const options = incidents(job, until)
    if (options.neverStarts) continue
    const before = site.archives?.length
    playJob(site, job, from, until, options)
    if (site.archives?.length !== before) pruneArchives(site, job)
  }
}

/**
 * Plays a site's fortnight, and yields each morning's audit. A `story` has its `site()`, a `diary` of `[day, hour, act]`,
 * the `incidents(job, time)` of its runs, a `policy`, and what the report finds in the `morning(site, day)`.
 */
export async function* mornings(story) {
  const site = story.site(START)
  let [playedUntil, latest] = [START - WEEKS_BEFORE * 7 * DAY, null]
  for (let day = 1; day <= DAYS; day++) {
    site.now = timeOf(day, REPORT_HOUR)
    for (; playedUntil < site.now; playedUntil += HOUR) {
      runJobs(site, playedUntil - 1, playedUntil + HOUR - 1, story)
      for (const [onDay, hour, act] of story.diary)
        if (timeOf(onDay, Math.floor(hour)) === playedUntil) act(site, timeOf(onDay, hour))
    }
    playPbsJobs(site)
    const faults = story.morning?.(site, day) ?? []
    latest = await auditSite(site, { latest, faults, policy: story.policy })
    yield { day, site, ...latest }
  }
}
