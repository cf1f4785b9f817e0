import { expect, test } from 'vitest'
import { auditSite, guestIn, nightlySite, UNKNOWN } from '../../../test/sites.ts'

function barredFrom(path) {
  const site = nightlySite({ job: { all: 0, vmid: '100,101,200' } })
  guestIn(site, 101).pool = 'secret'
  return auditSite({ ...site, barred: [path] })
}

test.each(['/vms/101', '/pool/secret'])('a guest hidden by NoAccess on %s is unread, not gone', async (path) => {
  const { report, anomalies } = await barredFrom(path)
  expect(report.guests.map(({ vmid }) => vmid)).toEqual([100, 200])
  expect([report.complete, new Set(anomalies)]).toEqual([false, new Set(['privilege-missing'])])
  expect(JSON.stringify(report.anomalies)).toContain(path)
  expect(report.findings.map(({ code }) => code)).not.toContain('orphan-backup')
})

test('a hidden storage is not a deleted one', async () => {
  const { verdict, anomalies } = await barredFrom('/storage/pbs')
  expect([verdict(100), new Set(anomalies)]).toEqual([UNKNOWN, new Set(['privilege-missing'])])
})

test('a hidden node affects its own guests', async () => {
  const { verdict, report } = await barredFrom('/nodes/pve2')
  expect([verdict(100), verdict(200), report.complete]).toEqual(['protected', UNKNOWN, false])
})

test('an entry that remains after its guest was deleted hides nothing', async () => {
  const { report, anomalies } = await barredFrom('/vms/555')
  expect([report.complete, anomalies]).toEqual([true, []])
})
