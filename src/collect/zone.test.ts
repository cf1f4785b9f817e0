import { expect, test } from 'vitest'
import { addJob, answer, auditSite, bareSite, NOW, nightlySite } from '../../test/sites.ts'
import { DAY, HOUR } from '../proxmox/time.ts'

const clock = (host, timezone, offset) => [
  new RegExp(`${host}/time$`),
  answer({ timezone, time: NOW, localtime: NOW + offset }),
]

test('a PBS zone that ends in a newline keeps the prune check on', async () => {
  const site = nightlySite()
  site.servers[0].prune[0].keep = { daily: 2 }
  const { anomalies, alarms } = await auditSite(site, { faults: [clock('localhost', 'Etc/UTC\n', 0)] })
  expect([anomalies, alarms]).toEqual([[], ['prune-not-applied warning']])
})

test.each(['Etc/UTC', '', 'Mars/Olympus'])('a node that names %j goes by its clock', async (named) => {
  const site = { ...bareSite(), zone: 'Asia/Kolkata' }
  addJob(site, { id: 'nightly', schedule: '02:30', storage: 'pbs' })
  const { guest, anomalies } = await auditSite(site, { faults: [clock('pve1', named, 5.5 * HOUR)] })
  expect([guest(100).verdict, guest(100).dueAt, anomalies]).toEqual([
    'protected',
    '2026-06-16T21:00:00Z',
    ['zone-mismatch'],
  ])
})

test.each([
  [365 * DAY, 'ahead'],
  [-3 * HOUR, 'behind'],
])('a clock that is %i seconds from those of the nodes gives one action and no verdict', async (skew, direction) => {
  const { report, verdict } = await auditSite(nightlySite(), { now: NOW + skew })
  expect([report.complete, verdict(100)]).toEqual([false, 'unknown: evidence-missing'])
  expect(report.anomalies[0]).toMatchObject({ code: 'clock-skew', details: { direction, skewSeconds: Math.abs(skew) } })
  expect(report.actions.map(({ cause }) => cause)).toEqual(['clock-skew'])
})

test("one node with a wrong clock does not make this host's wrong", async () => {
  const wrong = answer({ timezone: 'UTC', time: NOW + DAY, localtime: NOW + DAY })
  expect((await auditSite(nightlySite(), { faults: [[/nodes\/pve2\/time/, wrong]] })).anomalies).toEqual([])
})

test("control characters and direction marks are taken out of the cluster's name", async () => {
  const { report } = await auditSite({ ...nightlySite(), cluster: 'h\u202eq\r\n\u001b\u200f' })
  expect(report.cluster).toBe('hq')
})
