import { expect, test } from 'vitest'
import {
  auditSite,
  hang,
  NOW,
  newestSnapshot,
  nightlySite,
  refuse,
  snapshotOf,
  storeIn,
  UNKNOWN,
} from '../../../test/sites.ts'
import { HOUR } from '../../proxmox/time.ts'

const WHOLE_NAMESPACE = /snapshots\?ns=prod$/
const listings = (calls) => calls.filter((call) => /snapshots|groups/.test(call)).length

test('a small namespace costs one request', async () => {
  const calls = []
  await auditSite(nightlySite(), { calls })
  expect(listings(calls)).toBe(1)
})

test('one that is too slow is listed by group, with the same result', async () => {
  const options = { env: { PBS01_TIMEOUT_SECONDS: '1' }, faults: [[WHOLE_NAMESPACE, hang]] }
  const [slow, quick] = [await auditSite(nightlySite(), options), await auditSite(nightlySite())]
  expect([slow.anomalies, slow.report.guests]).toEqual([[], quick.report.guests])
})

test('a group that fails then affects its own guest alone', async () => {
  const faults = [
    [WHOLE_NAMESPACE, refuse(400)],
    [/backup-id=101/, refuse(400)],
  ]
  const { verdict } = await auditSite(nightlySite(), { faults })
  expect([100, 101, 200].map(verdict)).toEqual(['protected', UNKNOWN, 'protected'])
})

test('a snapshot that is pruned during the listing costs one more request', async () => {
  const calls = []
  const firstListing = { test: (call) => WHOLE_NAMESPACE.test(call) && listings(calls) === 1 }
  const { anomalies } = await auditSite(nightlySite(), { calls, faults: [[firstListing, refuse(400)]] })
  expect([anomalies, listings(calls)]).toEqual([[], 2])
})

test('a damaged manifest counts as a failed verification, and an unfinished snapshot as nothing', async () => {
  const site = nightlySite()
  newestSnapshot(site, 100).damaged = true
  storeIn(site).snapshots.push(snapshotOf(101, NOW - HOUR, { unfinished: true }))
  const { verdict } = await auditSite(site)
  expect([verdict(100), verdict(101)]).toEqual(['at-risk: overdue, verification-failed', 'protected'])
})
