import { expect, test } from 'vitest'
import { auditSite, failing, forget, nightlySite, refuse, storeIn } from '../../../test/sites.ts'
import { renderJson } from '../../render/json.ts'

async function control(id, site, options) {
  const { report } = await auditSite(site, options)
  const { status, message } = JSON.parse(renderJson(report, 'en')).controls.find((listed) => listed.id === id)
  return `${status}: ${message}`
}

test('a control says why, in figures', async () => {
  const site = nightlySite(failing(101, 'locked'))
  forget(site, 100)
  expect(await control('cis-11.2', nightlySite())).toBe('met: 3 of 3 guests have a proven backup of the last week.')
  expect(await control('cis-11.2', site)).toBe('not-met: 1 of 3 guests has no restore point, and 1 more falls short.')
  expect(await control('cis-11.2', nightlySite(), { faults: [[/snapshots/, refuse(500)]] })).toMatch(/^manual: 0 of 3 /)
  storeIn(site).usedPercent = 85
  expect(await control('iso-8.6', site)).toBe('not-met: 1 finding: “A backup datastore is filling up”.')
})

test('it is met only on proof for every guest in scope', async () => {
  const site = nightlySite()
  for (const snapshot of storeIn(site).snapshots) if (snapshot.vmid === 101) snapshot.verification = undefined
  expect(await control('eu-4.2.3', site)).toBe('manual: 2 of 3 guests have a verified backup.')
  expect(await control('cis-11.2', { ...nightlySite(), barred: ['/vms/101'] })).toMatch(/^manual: The list of guests/)
})

test('one that asks for a document is never met', async () => {
  expect(await control('nis2-21.2c', nightlySite())).toMatch(/^manual: 3 of 3 .* what no server shows\.$/)
})
