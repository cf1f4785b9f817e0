import { expect, test } from 'vitest'
import { answer, auditSite, bareSite, guestIn, refuse } from '../../../test/sites.ts'

function siteWith(job, storage = {}) {
  const site = bareSite()
  guestIn(site, 100).pool = 'web'
  guestIn(site, 101).pool = 'web/staging'
  Object.assign(site.storages[2], storage)
  site.jobs.push({ id: 'job', schedule: '21:00', storage: 'pbs', ...job })
  return site
}
const coverages = ({ report }) => report.guests.map(({ coverage, coverageGap }) => coverageGap?.code ?? coverage)

test.each([
  [{ all: 1, exclude: '101;200' }, ['pbs', 'excluded', 'excluded']],
  [{ exclude: '100' }, ['excluded', 'pbs', 'pbs']],
  [{ pool: 'web', exclude: '100', vmid: '200' }, ['pbs', 'sub-pool', 'no-job']],
  [{ vmid: 200, all: 1 }, ['no-job', 'no-job', 'pbs']],
  [{ all: 1, node: 'pve2' }, ['other-node', 'other-node', 'pbs']],
  [{ all: 1, enabled: '' }, Array(3).fill('job-disabled')],
  [{ all: '0' }, Array(3).fill('no-job')],
  [{ all: 1, storage: 'gone' }, Array(3).fill('storage-unknown')],
  [{ all: 1, storage: 'local-zfs' }, Array(3).fill('storage-content')],
  [{ all: 1, storage: undefined, dumpdir: '/mnt/usb' }, Array(3).fill('other-storage')],
])('the job %j', async (job, expected) => expect(coverages(await auditSite(siteWith(job)))).toEqual(expected))

test('a storage that is disabled, or barred from a node', async () => {
  expect(coverages(await auditSite(siteWith({ all: 1 }, { disable: 1 })))).toEqual(Array(3).fill('storage-disabled'))
  expect(coverages(await auditSite(siteWith({ all: 1 }, { nodes: 'pve1' })))).toEqual(['pbs', 'pbs', 'storage-barred'])
})

test("a job with no storage takes each node's default", async () => {
  const site = siteWith({ all: 1, storage: undefined })
  site.nodes[0].defaultStorage = 'pbs'
  expect(coverages(await auditSite(site))).toEqual(['pbs', 'pbs', 'other-storage'])
})

test.each([/cluster\/backup$/, /pve1\/storage$/])('%s unreadable leaves it undetermined', async (pattern) => {
  expect(coverages(await auditSite(siteWith({ all: 1 }), { faults: [[pattern, refuse(500)]] }))).toEqual(
    Array(3).fill('undetermined'),
  )
})

test('a hidden pool is not a deleted one', async () => {
  const deleted = await auditSite(siteWith({ pool: 'other' }))
  expect([coverages(deleted)[2], deleted.anomalies, deleted.report.complete]).toEqual([
    'no-job',
    ['unknown-pool'],
    true,
  ])
  const withoutPools = Object.fromEntries(
    ['/', '/access', '/nodes', '/pool', '/storage', '/vms'].map((path) => [
      path,
      { 'Sys.Audit': 1, 'VM.Audit': 1, 'Datastore.Audit': 1 },
    ]),
  )
  const hidden = await auditSite(siteWith({ pool: 'other' }), {
    faults: [[/pve1\/access\/permissions/, answer(withoutPools)]],
  })
  expect([coverages(hidden)[2], hidden.anomalies, hidden.report.complete]).toEqual([
    'undetermined',
    ['privilege-missing'],
    false,
  ])
})
