import { describe, expect, test } from 'vitest'
import { playJob, runJob } from '../../../fixtures/simulator/backups.ts'
import { recordEvent } from '../../../fixtures/simulator/guest-events.ts'
import { auditSite, bareSite, guestIn, LAST_NIGHT, MISSED, NOW, nightlySite, verdictOf } from '../../../test/sites.ts'
import { DAY, HOUR, MINUTE } from '../../proxmox/time.ts'

const OVERDUE = 'at-risk: overdue'

describe('a job that never started', () => {
  const lateBy = (delay) => nightlySite({ ...MISSED, now: LAST_NIGHT + delay })

  test.each([
    [20 * MINUTE, 'protected'],
    [40 * MINUTE, OVERDUE],
  ])('%i seconds after its scheduled time', async (delay, expected) => {
    expect(await verdictOf(lateBy(delay))).toBe(expected)
  })

  test.each([20 * MINUTE, HOUR])('is still missed if a manual backup was stopped %i seconds later', async (delay) => {
    const site = lateBy(3 * HOUR)
    runJob(site, { vmid: '100', storage: 'pbs' }, LAST_NIGHT + delay, { manual: true, interruption: () => 'stopped' })
    expect(await verdictOf(site)).toBe(OVERDUE)
  })

  test('keeps its grace period while another backup runs on the node', async () => {
    const site = lateBy(HOUR)
    runJob(site, { vmid: '101', storage: 'nas' }, LAST_NIGHT - HOUR, { manual: true, secondsPerGib: 2000 })
    const { verdict } = await auditSite(site)
    expect([100, 200].map(verdict)).toEqual(['protected', OVERDUE])
  })
})

describe('an edit of the schedule', () => {
  /** Yesterday's report, and today's site, in which last night's run is still to be played. */
  async function sinceYesterday() {
    const site = nightlySite({ now: NOW - DAY })
    const latest = await auditSite(site)
    site.now = NOW
    return { site, latest }
  }

  test('does not clear a missed run that an earlier report found', async () => {
    const site = nightlySite(MISSED)
    const latest = await auditSite(site)
    site.now += HOUR
    site.jobs[0].schedule = 'sat 02:00'
    const edited = await auditSite(site, { latest })
    expect(edited.verdict(100)).toBe(OVERDUE)

    site.now += HOUR
    runJob(site, { vmid: '100', storage: 'pbs' }, site.now - 30 * MINUTE, { manual: true })
    const { verdict } = await auditSite(site, { latest: edited })
    expect([100, 101].map(verdict)).toEqual(['protected', OVERDUE])
  })

  test('does not clear a run that was due under both the old schedule and the new', async () => {
    const { site, latest } = await sinceYesterday()
    site.jobs[0].schedule = '22:00'
    expect(await verdictOf(site, { latest })).toBe(OVERDUE)
  })

  test('does not turn a time that had already passed into a missed run', async () => {
    const { site, latest } = await sinceYesterday()
    runJob(site, site.jobs[0], LAST_NIGHT)
    site.jobs[0].schedule = '01:00'
    expect(await verdictOf(site, { latest })).toBe('protected')
  })
})

test('a guest that was added to a job after its run has missed nothing', async () => {
  const site = nightlySite({ job: { exclude: '101' }, now: NOW - DAY })
  runJob(site, { vmid: '101', storage: 'pbs' }, NOW - 2 * DAY, { manual: true })
  const latest = await auditSite(site)
  site.now = NOW
  runJob(site, site.jobs[0], LAST_NIGHT)
  site.jobs[0].exclude = undefined
  expect(await verdictOf(site, { latest }, 101)).toBe('protected')
})

describe('a backup that was stopped', () => {
  function stopped(options) {
    const site = nightlySite()
    runJob(site, { vmid: '100', storage: 'pbs' }, NOW - HOUR, { interruption: () => 'stopped', ...options })
    return site
  }

  test('is not a failure if a person started it', async () => {
    expect(await verdictOf(stopped({ manual: true }))).toBe('protected')
  })

  test('is a failure if a scheduler started it, or may have', async () => {
    expect(await verdictOf(stopped())).toBe('at-risk: last-run-failed')
    const policy = 'defaults: { externalSchedule: true }'
    expect(await verdictOf(stopped({ manual: true }), { policy })).toBe('at-risk: last-run-failed')
  })
})

describe('a guest that has been stopped since a backup of 20 days ago', () => {
  function archived() {
    const site = bareSite()
    guestIn(site, 100).stopped = true
    site.jobs.push({ id: 'monthly', schedule: '*-*-28 21:00', all: 1, storage: 'pbs' })
    playJob(site, site.jobs[0], NOW - 60 * DAY, NOW)
    return site
  }

  test('is not overdue, unlike one that runs', async () => {
    expect([100, 101].map((await auditSite(archived())).verdict)).toEqual(['protected', OVERDUE])
  })

  test('is overdue once it has been started in between', async () => {
    const site = archived()
    recordEvent(site, 'pve1', 'qmstart', 100, NOW - 10 * DAY)
    expect(await verdictOf(site)).toBe(OVERDUE)
  })

  test('must meet an RPO that the policy sets, even if it equals the default', async () => {
    expect(await verdictOf(archived(), { policy: 'defaults: { rpo: 8d }' })).toBe(OVERDUE)
  })
})
