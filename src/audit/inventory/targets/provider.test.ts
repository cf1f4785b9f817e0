import { expect, test } from 'vitest'
import { runJob } from '../../../../fixtures/simulator/backups.ts'
import { auditSite, bareSite, LAST_NIGHT } from '../../../../test/sites.ts'

/** Last night's backups went to a provider's storage plugin, which lists nothing. */
function withProvider() {
  const site = bareSite()
  site.storages.push({ storage: 'vendor', type: 'vendor', content: 'backup', shared: 1 })
  for (const { task } of runJob(site, { all: 1, storage: 'vendor' }, LAST_NIGHT)) {
    const lines = task.log().map((line) => line.replace('creating vzdump archive', 'creating Vendor archive'))
    task.log = () => lines
  }
  site.archives = []
  return site
}
const policy = 'defaults: { externalSchedule: true }'

test('the task log is used for a storage plugin that lists nothing', async () => {
  const { guest } = await auditSite(withProvider(), { policy })
  expect(guest(100)).toMatchObject({ verdict: 'protected', restorePointBasis: 'task-log' })
})

test("and for one that the provider's own scheduler has removed again", async () => {
  const site = withProvider()
  site.storages.pop()
  expect((await auditSite(site, { policy })).verdict(100)).toBe('protected')
  expect((await auditSite(site)).guest(100).verdict).toBe('unprotected')
})
