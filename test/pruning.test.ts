import fc from 'fast-check'
import { expect, test } from 'vitest'
import { runJob } from '../fixtures/simulator/backups.ts'
import { runSync } from '../fixtures/simulator/pbs-jobs.ts'
import { pruneRemoves } from '../src/proxmox/prune.ts'
import { DAY, HOUR } from '../src/proxmox/time.ts'
import { addOffsite, auditSite, bareSite, NOW, storeIn } from './sites.ts'
import { anyKeep, anyZone, rounds, SEEDED } from './tools.ts'

const hour = fc.nat(23)
const maybe = (value) => fc.option(value, { nil: undefined, freq: 2 })
const rarely = fc.nat(4).map((roll) => roll === 0)
const pruneJob = fc.record({ keep: anyKeep, hour })
const longPruneJob = fc.oneof(pruneJob, fc.record({ keep: fc.constant({ daily: 90 }), hour }))

const day = fc.record({
  noBackup: rarely,
  noPrune: rarely,
  noSync: rarely,
  noReport: rarely,
  logsRotate: rarely,
  protects: rarely,
  script: fc
    .option(fc.record({ keep: anyKeep, hour }), { nil: undefined, freq: 2 })
    .chain((run) => rarely.map((runs) => (runs ? run : undefined))),
})
const story = fc.record({
  zone: anyZone,
  startDay: fc.nat(365),
  storage: fc.constantFrom('pbs', 'pbs', 'nas', 'local'),
  hours: fc.uniqueArray(hour, { minLength: 1, maxLength: 3 }),
  jobKeep: maybe(anyKeep),
  storageKeep: maybe(anyKeep),
  pruneJobs: fc.array(pruneJob, { maxLength: 2 }),
  copy: fc.option(
    fc.record({
      hour,
      removeVanished: rarely.map((kept) => !kept),
      pruneJobs: fc.array(longPruneJob, { maxLength: 2 }),
    }),
    { nil: undefined },
  ),
  change: maybe(fc.record({ day: fc.nat(7), keep: anyKeep })),
  days: fc.array(day, { minLength: 8, maxLength: 8 }),
})

const DAYS_BEFORE_REPORTS = 45
const REPORT_HOUR = 9
const asOptions = (keep) =>
  keep && Object.fromEntries(Object.entries(keep).map(([name, count]) => [`keep-${name}`, `${count}`]))
const asPruneJobs = (jobs, store) =>
  jobs.map(({ keep, hour }, i) => ({ id: `prune${i}`, store, schedule: `${hour}:00`, keep, hour }))

function siteOf({ zone, storage, hours, jobKeep, storageKeep, pruneJobs, copy }) {
  const site = { ...bareSite(), zone, archives: [] }
  site.guests = site.guests.slice(0, 1)
  site.nodes = site.nodes.slice(0, 1)
  site.jobs = [{ id: 'job', all: 1, storage, schedule: `${hours.join(',')}:00`, 'prune-backups': asOptions(jobKeep) }]
  const options = Object.entries(asOptions(storageKeep) ?? {}).map((pair) => pair.join('='))
  site.storages.find((listed) => listed.storage === storage)['prune-backups'] = options.join(',') || undefined
  if (copy) {
    const offsite = addOffsite(site)
    offsite.sync[0]['remove-vanished'] = copy.removeVanished
    offsite.prune = asPruneJobs(copy.pruneJobs, 'vault')
  }
  site.servers[0].prune = asPruneJobs(pruneJobs, 'main')
  return site
}

function without(list, keep, zone) {
  const removed = keep ? pruneRemoves(list, keep, zone) : []
  return list.filter((backup) => !removed.includes(backup))
}

/** All that the servers do in one hour. */
function playHour(site, { storage, hours, copy, storageKeep }, today, hourOfDay, time, jobKeep) {
  site.now = time + HOUR - 1
  const backUp = (job, keep, start, options) => {
    runJob(site, job, start, options)
    if (storage === 'pbs') storeIn(site).snapshots = without(storeIn(site).snapshots, keep, site.zone)
    else site.archives = without(site.archives, keep, site.zone)
  }
  if (hours.includes(hourOfDay) && !today.noBackup) backUp(site.jobs[0], jobKeep ?? storageKeep, time)
  if (today.script?.hour === hourOfDay) {
    const { keep } = today.script
    backUp({ vmid: '100', storage, 'prune-backups': asOptions(keep) }, keep, time + 900, { manual: true })
  }
  if (copy?.hour === hourOfDay && !today.noSync) {
    runSync(site, site.servers[1], site.servers[1].sync[0], site.now)
    const isAtSource = ({ time: copied }) => storeIn(site).snapshots.some((snapshot) => snapshot.time === copied)
    if (copy.removeVanished) storeIn(site, 1).snapshots = storeIn(site, 1).snapshots.filter(isAtSource)
  }
  for (const { prune, stores } of today.noPrune ? [] : site.servers) {
    for (const { keep } of prune.filter((job) => job.hour === hourOfDay))
      stores[0].snapshots = without(stores[0].snapshots, keep, site.zone)
  }
}

const vanishedIn = ({ report }) => report.findings.filter(({ code }) => code === 'backups-vanished')
const heldOn = (site) => [...site.archives, ...site.servers.flatMap(({ stores }) => stores[0].snapshots)]

test('ordinary pruning is never taken for backups that vanish, and a wipe always is', async () => {
  let pruned = 0
  const holds = async (plan) => {
    const site = siteOf(plan)
    const start = NOW - REPORT_HOUR * HOUR + plan.startDay * DAY
    let [latest, listed, { jobKeep }] = [null, [], plan]
    for (let index = -DAYS_BEFORE_REPORTS; index < plan.days.length; index++) {
      const today = plan.days[index] ?? {}
      if (plan.change?.day === index) {
        jobKeep = plan.change.keep
        site.jobs[0]['prune-backups'] = asOptions(jobKeep)
        for (const job of site.servers[0].prune) job.keep = jobKeep
      }
      for (let hourOfDay = 0; hourOfDay < 24; hourOfDay++) {
        playHour(site, plan, today, hourOfDay, start + index * DAY + hourOfDay * HOUR, jobKeep)
        if (hourOfDay !== REPORT_HOUR || index < 0 || today.noReport) continue
        latest = await auditSite(site, { latest })
        expect(vanishedIn(latest)).toEqual([])
        pruned += listed.filter((backup) => !heldOn(site).includes(backup)).length
        listed = heldOn(site)
        if (today.protects) Object.assign(storeIn(site).snapshots.at(-1) ?? {}, { protected: true })
      }
      // PVE keeps days of tasks, so what rotates away was seen by the last report.
      const seenUntil = index < 0 ? site.now : (latest?.evidence.collectedAt ?? 0)
      if (index < -2 || today.logsRotate) site.nodes[0].tasks = site.nodes[0].tasks.filter(({ end }) => end > seenUntil)
    }
    latest = await auditSite(site, { latest })
    site.now += HOUR
    site.archives = []
    storeIn(site).snapshots = []
    expect(vanishedIn(await auditSite(site, { latest }))).toMatchObject([{ severity: 'critical', vmids: [100] }])
  }
  await fc.assert(fc.asyncProperty(story, holds), {
    ...SEEDED,
    numRuns: Number(process.env.PRUNE_RUNS ?? rounds(8, 30)),
    endOnFailure: true,
  })
  expect(pruned).toBeGreaterThan(100)
})
