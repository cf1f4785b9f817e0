import { expect, test } from 'vitest'
import { playJob, runJob } from '../../../fixtures/simulator/backups.ts'
import { recordEvent } from '../../../fixtures/simulator/guest-events.ts'
import { addJob, auditSite, failing, LAST_NIGHT, MISSED, NOW, nightlySite, storeIn } from '../../../test/sites.ts'
import { DAY, HOUR } from '../../proxmox/time.ts'

const lastWeek = async (site, options) => (await auditSite(site, options)).guest(100).calendar.slice(-7)

test('success, failure, missed, not due, and no data before the first backup', async () => {
  expect(await lastWeek(nightlySite())).toBe('?SSSSS.')
  expect(await lastWeek(nightlySite(failing(100, 'locked')))).toBe('?SSSSF.')
  expect(await lastWeek(nightlySite(MISSED))).toBe('?SSSSM.')
  expect(await lastWeek(nightlySite({ job: { schedule: 'mon..fri 21:00' } }))).toBe('?S..SS.')
})

test('a pruned snapshot is not a missed backup, with or without its log', async () => {
  const site = nightlySite()
  storeIn(site).snapshots = storeIn(site).snapshots.filter(({ time }) => time >= LAST_NIGHT || time < NOW - 4 * DAY)
  expect(await lastWeek(site)).toBe('?SSSSS.')
  site.nodes[0].tasks = site.nodes[0].tasks.slice(-1)
  expect(await lastWeek(site)).toBe('?S???S.')
})

test('a lost log is no data', async () => {
  const site = nightlySite(failing(100, 'locked'))
  site.nodes[0].tasks.at(-1).log = null
  expect(await lastWeek(site)).toBe('?SSSS?.')
})

test('a run that passes midnight stays on the day it was due', async () => {
  const site = nightlySite({ job: { schedule: 'mon 23:59' }, secondsPerGib: 200 })
  expect((await auditSite(site)).guest(101).calendar.slice(-4)).toBe('?S..')
})

test('each job has its own success rate', async () => {
  const site = nightlySite()
  site.jobs.push({ id: 'nas', vmid: '100', storage: 'nas', schedule: '12:00' })
  playJob(site, site.jobs[1], NOW - 4 * DAY, NOW - 2 * DAY)
  runJob(site, site.jobs[1], NOW - 21 * HOUR, { failure: () => 'full' })
  const { jobs, calendar } = (await auditSite(site)).report
  expect(jobs.map(({ tally }) => tally)).toEqual([
    { success: 15, failure: 0, missed: 0, successPercent: 100 },
    { success: 2, failure: 1, missed: 1, successPercent: 50 },
  ])
  expect(calendar.tally).toMatchObject({ success: 17, failure: 1, missed: 1 })
})

test("one plan's success does not hide another's failure", async () => {
  const site = nightlySite(failing(100, 'locked'))
  addJob(site, { id: 'nas', schedule: '22:00', storage: 'nas' })
  expect(await lastWeek(site)).toBe('?SSSSP.')
})

test('a new guest has missed nothing, though its VMID was planned before', async () => {
  const [latest, site] = [await auditSite(nightlySite({ now: NOW - 3 * DAY })), nightlySite()]
  recordEvent(site, 'pve1', 'qmcreate', 100, NOW - HOUR)
  expect(await lastWeek(site, { latest })).toBe('??????.')
})
