import { expect, test } from 'vitest'
import { auditSite, guestIn, nightlySite, refuse, storeIn } from '../../../test/sites.ts'

async function changesAfter(edit, faults) {
  const site = nightlySite()
  storeIn(site).snapshots[0].verification = 'failed'
  const latest = await auditSite(site)
  edit(site)
  return (await auditSite(site, { latest, faults })).report
}

test('a quiet night changes nothing, and extends the trend', async () => {
  expect(await changesAfter(() => {})).toMatchObject({ changes: [], trend: { length: 2 } })
})

test('each kind of change', async () => {
  const { changes } = await changesAfter((site) => {
    site.guests = [...site.guests.slice(0, 2), { ...guestIn(site, 100), vmid: 300 }]
    site.jobs[0].exclude = '101'
    site.servers[0].prune[0].keep = { daily: 9 }
    storeIn(site).snapshots[0].verification = 'ok'
    storeIn(site).usedPercent = 85
  })
  expect(changes.map(({ kind, vmid, code, subject }) => `${kind} ${vmid ?? code ?? subject}`)).toEqual([
    'verdict 101',
    'guest-added 300',
    'guest-removed 200',
    'job-changed nightly',
    'retention-changed pbs-a/prune',
    'finding-new datastore-filling',
    'finding-new orphan-backup',
    'finding-resolved snapshots-damaged',
  ])
  expect(changes[0]).toMatchObject({ from: 'protected', to: 'at-risk' })
})

test('what could not be read tonight was neither removed nor resolved', async () => {
  const { changes } = await changesAfter(() => {}, [[/^pbs-a|cluster\/backup$/, refuse(500)]])
  expect(new Set(changes.map(({ kind }) => kind))).toEqual(new Set(['verdict']))
})
