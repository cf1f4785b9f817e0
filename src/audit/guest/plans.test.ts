import { describe, expect, test } from 'vitest'
import { runJob } from '../../../fixtures/simulator/backups.ts'
import { newGuest } from '../../../fixtures/simulator/site.ts'
import { addJob, auditSite, failing, LAST_NIGHT, NOW, nightlySite, verdictOf } from '../../../test/sites.ts'
import { DAY, HOUR } from '../../proxmox/time.ts'

const FAILED = 'at-risk: overdue, last-run-failed'
const statesOf = ({ guest }, vmid = 100) => guest(vmid).plans.map(({ job, state }) => `${job} ${state}`)
const interrupted = (vmid, how, at = LAST_NIGHT) => ({
  interruption: (guest, start) => (guest.vmid === vmid && start === at ? how : undefined),
})

test.each(['20:00', '22:00'])('a success at %s on one target hides no failure on another', async (schedule) => {
  const site = nightlySite(failing(100, 'no space left'))
  addJob(site, { id: 'nas', schedule, storage: 'nas' })
  const result = await auditSite(site)
  expect([result.verdict(100), result.verdict(101)]).toEqual([FAILED, 'protected'])
  expect(result.guest(100).plans).toMatchObject([
    { state: 'failed', error: 'no space left', dueAt: '2026-06-16T21:00:00Z' },
    { state: 'kept', error: null },
  ])
})

test('nor a job that has stopped running', async () => {
  const site = nightlySite({ until: NOW - 3 * DAY })
  addJob(site, { id: 'nas', schedule: '22:00', storage: 'nas' })
  const result = await auditSite(site)
  expect([result.verdict(100), statesOf(result)]).toEqual(['at-risk: overdue', ['nightly late', 'nas kept']])
})

test('a failed manual backup on another target does not make the plan fail', async () => {
  const site = nightlySite()
  runJob(site, { vmid: '100', storage: 'nas' }, NOW - HOUR, { manual: true, failure: () => 'aborted' })
  expect(await verdictOf(site)).toBe('protected')
})

test('jobs that share a target share its backups', async () => {
  const site = nightlySite()
  site.jobs.push({ id: 'weekly', all: 1, schedule: 'sun 03:00', storage: 'pbs' })
  expect(statesOf(await auditSite(site))).toEqual(['nightly kept', 'weekly kept'])
})

test('a blocked plan counts even if another is on time', async () => {
  const site = nightlySite()
  site.storages[3].disable = 1
  site.jobs.push({ id: 'nas', all: 1, schedule: '22:00', storage: 'nas' })
  const result = await auditSite(site)
  expect([result.verdict(100), statesOf(result)]).toEqual(['at-risk: not-planned', ['nightly kept', 'nas blocked']])
})

test.each(['stopped', 'killed'])('a task that is %s fails at once each guest that it did not reach', async (how) => {
  const site = nightlySite({ now: LAST_NIGHT + HOUR, ...interrupted(100, how) })
  const { verdict } = await auditSite(site)
  expect([100, 101, 200].map(verdict)).toEqual(['at-risk: last-run-failed', 'at-risk: last-run-failed', 'protected'])
})

describe('a task that was cut short', () => {
  function cutShort(now) {
    const site = nightlySite({ now })
    addJob(site, { id: 'nas', schedule: '20:00', storage: 'nas' }, { until: 0 })
    runJob(site, site.jobs[1], LAST_NIGHT - HOUR, interrupted(100, 'killed', LAST_NIGHT - HOUR))
    return site
  }

  test('still counts once its schedule has changed', async () => {
    const site = cutShort()
    site.jobs[1].schedule = '23:00'
    expect(statesOf(await auditSite(site), 101)).toEqual(['nightly kept', 'nas failed'])
  })

  test('does not count against a guest that an earlier report shows to be newer', async () => {
    const earlier = cutShort(LAST_NIGHT - 600)
    const latest = await auditSite({ ...earlier, guests: earlier.guests.filter(({ vmid }) => vmid !== 101) })
    expect(statesOf(await auditSite(cutShort(), { latest }), 101)).toEqual(['nightly kept', 'nas not-yet-run'])
  })
})

describe('a task that hangs', () => {
  test('keeps its own run from being late', async () => {
    const result = await auditSite(nightlySite(interrupted(100, 'hangs')))
    expect([statesOf(result), statesOf(result, 101), result.alarms]).toEqual([
      ['nightly running'],
      ['nightly running'],
      [],
    ])
  })

  test('does not cover a later run, and is stuck', async () => {
    const { verdict, alarms } = await auditSite(nightlySite(interrupted(100, 'hangs', LAST_NIGHT - 3 * DAY)))
    expect([100, 101, 200].map(verdict)).toEqual(['at-risk: overdue', 'at-risk: overdue', 'protected'])
    expect(alarms).toEqual(['backup-stuck critical'])
  })

  test('makes another job time out on the lock, which keeps its cause', async () => {
    const site = nightlySite(interrupted(100, 'hangs'))
    addJob(site, { id: 'nas', schedule: '22:00', storage: 'nas' })
    expect((await auditSite(site)).guest(101).plans[1]).toMatchObject({
      state: 'failed',
      error: expect.stringMatching(/vzdump\.lock.*timeout/),
    })
  })
})

describe('a plan with nothing on its target', () => {
  function withNewJob(now) {
    const site = nightlySite({ now })
    site.jobs.push({ id: 'nas', all: 1, schedule: '20:00', storage: 'nas' })
    return site
  }

  test('has not yet run while another plan backs up the guest', async () => {
    const result = await auditSite(withNewJob())
    expect([result.verdict(100), statesOf(result)]).toEqual(['protected', ['nightly kept', 'nas not-yet-run']])
  })

  test('is late once the history shows it unchanged since before its due run', async () => {
    const latest = await auditSite(withNewJob(NOW - DAY))
    expect(statesOf(await auditSite(withNewJob(), { latest }))).toEqual(['nightly kept', 'nas late'])
  })

  test('has not yet run for a guest made since', async () => {
    const site = nightlySite()
    site.guests.push(
      newGuest({ vmid: 102, type: 'qemu', name: 'new', node: 'pve1', config: { meta: `ctime=${NOW - HOUR}` } }),
    )
    const result = await auditSite(site)
    expect([result.verdict(102), statesOf(result, 102)]).toEqual([
      'unprotected: no-restore-point',
      ['nightly not-yet-run'],
    ])
  })
})

test('a changed schedule expects no backup for the time before the change', async () => {
  const [latest, site] = [await auditSite(nightlySite({ now: NOW - HOUR })), nightlySite()]
  site.jobs[0].schedule = '01:00'
  expect(await verdictOf(site)).toBe('at-risk: overdue')
  expect(await verdictOf(site, { latest })).toBe('protected')
})

test('with an external schedule, only the RPO and the last attempt count', async () => {
  const site = nightlySite()
  site.jobs = []
  const policy = (rpo) => `defaults: { externalSchedule: true, rpo: ${rpo} }`
  expect(await verdictOf(site)).toBe('at-risk: not-planned')
  expect(await verdictOf(site, { policy: policy('1d') })).toBe('protected')
  expect(await verdictOf(site, { policy: policy('2h') })).toBe('at-risk: overdue')
  runJob(site, { vmid: '100', storage: 'pbs' }, NOW - HOUR, { manual: true, failure: () => 'aborted' })
  expect(await verdictOf(site, { policy: policy('1d') })).toBe('at-risk: last-run-failed')
})

test('a run to standard output is no backup', async () => {
  const site = nightlySite(failing(100, 'locked'))
  const log = () => [
    'INFO: starting new backup job: vzdump 100 --stdout 1',
    'INFO: Starting Backup of VM 100 (qemu)',
    'INFO: sending archive to stdout',
    'INFO: Finished Backup of VM 100 (00:01:00)',
  ]
  site.nodes[0].tasks.push({ type: 'vzdump', id: '100', start: NOW - HOUR, end: NOW - HOUR + 60, status: 'OK', log })
  expect((await auditSite(site)).guest(100)).toMatchObject({ verdict: 'at-risk', lastBackup: { result: 'failure' } })
})
