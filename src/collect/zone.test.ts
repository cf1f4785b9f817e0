import { expect, test } from 'vitest'
import { addJob, answer, auditSite, bareSite, NOW, nightlySite } from '../../test/sites.ts'
import { HOUR } from '../proxmox/time.ts'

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
