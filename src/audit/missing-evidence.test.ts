import fc from 'fast-check'
import { expect, test } from 'vitest'
import { playJob, playPbsJobs, runJob } from '../../fixtures/simulator/backups.ts'
import { newGuest, pbsStorage } from '../../fixtures/simulator/site.ts'
import { addOffsite, bareSite, collectSite, forget, LAST_NIGHT, NOW, newestSnapshot } from '../../test/sites.ts'
import { rounds, SEEDED } from '../../test/tools.ts'
import { missing, readFailure } from '../model/part.ts'
import { DAY, HOUR } from '../proxmox/time.ts'
import { audit } from './index.ts'

const sometimes = (...values) => fc.oneof({ weight: 3, arbitrary: fc.constant(undefined) }, fc.constantFrom(...values))
const target = fc.constantFrom('pbs', 'pbs', 'second', 'nas', undefined)

const guestPlan = fc.record({
  node: fc.constantFrom('pve1', 'pve2'),
  pool: fc.constantFrom('a', 'a', 'b', undefined),
  template: sometimes(true),
  tags: sometimes('copies', 'verified', 'hourly'),
  disk: sometimes('excluded', 'bind'),
  lastNight: sometimes('locked', 'error pruning backups - check log'),
  snapshots: sometimes('corrupt', 'gone'),
  manual: sometimes(
    { storage: 'nas' },
    { storage: 'pbs' },
    { storage: 'second' },
    { storage: 'pbs', error: 'aborted' },
    { storage: 'nas', error: 'aborted' },
  ),
})
const jobPlan = fc.record({
  storage: target,
  schedule: fc.constantFrom('21:00', '21:00', 'mon 21:00', '01:00'),
  missed: sometimes(true),
  enabled: sometimes(0),
})
const sitePlan = fc.record({
  guests: fc.array(guestPlan, { minLength: 4, maxLength: 6 }),
  jobs: fc.tuple(jobPlan, jobPlan),
})

const POLICY = `rules:
  - { match: { tag: copies }, minCopies: 2 }
  - { match: { tag: verified }, requireVerified: true }
  - { match: { tag: hourly, pool: a }, rpo: 2h }`

/** Two pool jobs and two servers. */
function build({ guests, jobs }) {
  const site = bareSite()
  site.storages.push(pbsStorage('second', addOffsite(site), 'direct'))
  site.nodes[0].defaultStorage = 'pbs'
  site.guests = guests.map(({ disk, ...plan }, i) => {
    const config = disk === 'bind' ? { mp0: '/share,mp=/share' } : disk ? { scsi0: 'local:disk,backup=0' } : {}
    return {
      ...plan,
      ...newGuest({ ...plan, vmid: 100 + i, name: `g${i}`, type: disk === 'bind' ? 'lxc' : 'qemu', config }),
    }
  })
  site.jobs = jobs.map((job, i) => ({ ...job, id: `job${i}`, pool: 'ab'[i] }))
  const failure = (guest, start) => (start >= LAST_NIGHT ? guest.lastNight : undefined)
  for (const job of site.jobs) playJob(site, job, NOW - 3 * DAY, job.missed ? LAST_NIGHT - HOUR : NOW, { failure })
  for (const { vmid, manual } of site.guests.filter((guest) => guest.manual)) {
    runJob(site, { vmid: `${vmid},999`, storage: manual.storage }, NOW - 3 * HOUR + 60 * vmid - 6000, {
      failure: () => manual.error,
      secondsPerGib: 0.5,
    })
  }
  playPbsJobs(site)
  for (const { vmid, snapshots } of site.guests) {
    if (snapshots === 'gone') forget(site, vmid)
    if (snapshots === 'corrupt') Object.assign(newestSnapshot(site, vmid) ?? {}, { verification: 'failed' })
  }
  return site
}

/** Every part of the evidence about backups, as its holder and key. */
function partsOf(value, found = []) {
  for (const [key, child] of value instanceof Object ? Object.entries(value) : []) {
    if (child?.state === 'read' && !(key === 'guests' || key === 'nodes')) found.push([value, key])
    partsOf(child, found)
  }
  return found
}

function expectNoWorseLie(before, after, what) {
  for (const [index, guest] of after.entries()) {
    const was = before[index]
    const story = `${what}: guest ${guest.vmid} was ${was.verdict} (${was.reasons})`
    if (was.verdict === 'protected') expect(guest.reasons, story).not.toContain('no-restore-point')
    else expect(guest.verdict, story).not.toBe('protected')
  }
}

test('unreadable evidence never makes a guest protected, and never makes a protected guest unprotected', async () => {
  const seenVerdicts = new Set()
  const holds = async (plan, picks) => {
    const evidence = await collectSite(build(plan), { policy: POLICY })
    const before = audit(evidence).report.guests
    for (const { verdict } of before) seenVerdicts.add(verdict)
    const parts = partsOf([evidence.pve, evidence.pbs])
    const alone = parts.map((part) => [part])
    const together = picks.map((indexes) => indexes.map((index) => parts[index % parts.length]))
    for (const chosen of [...alone, ...together]) {
      const originals = chosen.map(([holder, key]) => holder[key])
      for (const [holder, key] of chosen) holder[key] = missing(readFailure('timeout', key))
      const after = audit(evidence).report.guests
      for (const [index, [holder, key]] of chosen.entries()) holder[key] = originals[index]
      expectNoWorseLie(before, after, `without ${chosen.map(([, key]) => key)}`)
    }
  }
  const picks = fc.array(fc.array(fc.nat(), { minLength: 2, maxLength: 12 }), { minLength: 20, maxLength: 20 })
  await fc.assert(fc.asyncProperty(sitePlan, picks, holds), { ...SEEDED, numRuns: rounds(4, 25), endOnFailure: true })
  expect([...seenVerdicts]).toEqual(expect.arrayContaining(['at-risk', 'protected', 'unprotected']))
})

test('the same holds when a node goes offline', async () => {
  const holds = async (plan, node) => {
    const site = build(plan)
    const before = audit(await collectSite(site, { policy: POLICY })).report.guests
    site.nodes[node].online = false
    expectNoWorseLie(before, audit(await collectSite(site, { policy: POLICY })).report.guests, 'offline')
  }
  await fc.assert(fc.asyncProperty(sitePlan, fc.nat(1), holds), {
    ...SEEDED,
    numRuns: rounds(8, 30),
    endOnFailure: true,
  })
})
