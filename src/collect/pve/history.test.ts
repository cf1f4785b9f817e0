import { expect, test } from 'vitest'
import { auditSite, failing, NOW, nightlySite, refuse } from '../../../test/sites.ts'
import { read } from '../../model/part.ts'
import { DAY } from '../../proxmox/time.ts'
import { collectTaskLog } from './task-log.ts'

/** Nothing lists a folder, so the logs are all the proof there is. */
const inFolder = { job: { storage: undefined, dumpdir: '/mnt/dump' } }
const lastNight = () => auditSite(nightlySite({ ...inFolder, now: NOW - DAY }))

test('a finished log is fetched once, and the verdicts are those of a run with no history', async () => {
  const [calls, site] = [[], nightlySite({ ...inFolder, ...failing(101, 'locked') })]
  const withHistory = await auditSite(site, { calls, latest: await lastNight() })
  expect(calls.filter((call) => /vzdump.*\/log/.test(call))).toHaveLength(2)
  expect(withHistory.report.guests).toEqual((await auditSite(site)).report.guests)
})

test('history supplies the runs that PVE has rotated away', async () => {
  const [latest, site] = [await auditSite(nightlySite(inFolder)), nightlySite(inFolder)]
  for (const node of site.nodes)
    node.tasks = [{ type: 'vncproxy', id: '100', start: NOW - 60, end: NOW - 50, status: 'OK' }]
  expect((await auditSite(site)).verdict(100)).toBe('unknown: evidence-missing')
  expect((await auditSite(site, { latest })).report.guests).toEqual(latest.report.guests)
})

test('history never stands in for a listing that fails tonight', async () => {
  const latest = await auditSite(nightlySite(inFolder))
  const { verdict, guest } = await auditSite(nightlySite(inFolder), { latest, faults: [[/tasks\?/, refuse(500)]] })
  expect([verdict(100), guest(100).lastBackup]).toEqual(['unknown: evidence-missing', null])
})

test('a long log is read page by page, up to its limit', async () => {
  const lines = [
    'INFO: Starting Backup of VM 1 (qemu)',
    ...Array(45_000).fill('INFO: 1%'),
    'INFO: Finished Backup of VM 1 (00:00:05)',
  ]
  const api = {
    get: async (_path, { start, limit }) =>
      read({ data: lines.slice(start, start + limit).map((t) => ({ t })), total: lines.length }),
  }
  const log = (limit) => collectTaskLog(api, 'pve1', { upid: 'u', status: 'OK' }, limit)
  expect(await log(lines.length)).toMatchObject({ state: 'read', value: { runs: [{ result: 'success' }] } })
  expect(await log(lines.length - 1)).toMatchObject({
    state: 'partial',
    causes: [{ kind: 'limit' }],
    value: { runs: [{ result: 'undetermined' }] },
  })
})

test('the task limit keeps the newest, and is an anomaly', async () => {
  const { anomalies, report, verdict } = await auditSite(nightlySite(), { env: { PVE_TASK_HISTORY_LIMIT: '2' } })
  expect([anomalies, report.complete, verdict(100)]).toEqual([['limit-reached', 'limit-reached'], false, 'protected'])
})
