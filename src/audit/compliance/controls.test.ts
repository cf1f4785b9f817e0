import { expect, test } from 'vitest'
import {
  addJob,
  auditSite,
  bareSite,
  failing,
  forget,
  NOW,
  nightlySite,
  refuse,
  snapshotOf,
  storeIn,
} from '../../../test/sites.ts'
import { DAY } from '../../proxmox/time.ts'
import { renderJson } from '../../render/data/json.ts'

async function control(id, site, options) {
  const { report } = await auditSite(site, options)
  const { status, message } = JSON.parse(renderJson(report, 'en')).controls.find((listed) => listed.id === id)
  return `${status}: ${message}`
}

test('a control says why, in figures', async () => {
  const site = nightlySite(failing(101, 'locked'))
  forget(site, 100)
  expect(await control('cis-11.2', nightlySite())).toBe(
    'met: 3 of 3 guests have a confirmed backup from the last week.',
  )
  expect(await control('cis-11.2', site)).toBe(
    'not-met: 1 of 3 guests has no usable backup. 1 more guest fails for another reason.',
  )
  expect(await control('cis-11.2', nightlySite(), { faults: [[/snapshots/, refuse(500)]] })).toMatch(/^manual: 0 of 3 /)
  storeIn(site).usedPercent = 85
  expect(await control('iso-8.6', site)).toBe('not-met: 1 finding: “A datastore is running out of space”.')
})

test('it is met only on proof for every guest in scope', async () => {
  const site = nightlySite()
  for (const snapshot of storeIn(site).snapshots) if (snapshot.vmid === 101) snapshot.verification = undefined
  storeIn(site).snapshots.push(snapshotOf(101, NOW - 300 * DAY, { verification: 'ok' }))
  site.servers[0].prune[0].keep.yearly = 2
  expect(await control('eu-4.2.3', site)).toBe('manual: 2 of 3 guests have a recent verified backup.')
  expect(await control('cis-11.2', { ...nightlySite(), barred: ['/vms/101'] })).toMatch(
    /^manual: The report could not list everything/,
  )
})

test('an unencrypted copy keeps encryption from being met', async () => {
  const site = bareSite()
  site.storages[2]['encryption-key'] = '1'
  addJob(site, { id: 'pbs', schedule: '21:00', storage: 'pbs' })
  expect(await control('iso-8.24', site)).toMatch(/^met/)
  addJob(site, { id: 'nas', schedule: '20:00', storage: 'nas' })
  expect(await control('iso-8.24', site)).toMatch(/^manual: 0 of 3/)
})

test('a control that requires a document is never met', async () => {
  expect(await control('nis2-21.2c', nightlySite())).toMatch(/^manual: 3 of 3 .* the servers cannot provide\.$/)
})
