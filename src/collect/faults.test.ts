import { describe, expect, test } from 'vitest'
import { generatedSite } from '../../fixtures/generated.ts'
import { runJob } from '../../fixtures/simulator/backups.ts'
import {
  addOffsite,
  answer,
  auditSite,
  failing,
  guestIn,
  hang,
  LAST_NIGHT,
  NOW,
  newestSnapshot,
  nightlySite,
  refuse,
} from '../../test/sites.ts'
import { skippingWaits } from '../../test/skip-waits.ts'
import { oneIn } from '../../test/tools.ts'
import { RunError } from '../model/errors.ts'
import { Evidence } from '../model/evidence/index.ts'
import { Report } from '../model/report/index.ts'
import { renderJson } from '../render/data/json.ts'
import { renderHtml } from '../render/documents/nightly/pages.ts'
import { renderMetrics } from '../render/metrics/index.ts'

const FAULTS = {
  403: refuse(403),
  500: refuse(500),
  595: refuse(595),
  reset: (response) => response.destroy(),
  hang,
  'cut body': (response) =>
    response.writeHead(200, { 'content-length': 99 }).write('{"data":[', () => response.destroy()),
  'wrong shape': answer('surprise'),
  'wrong rows': answer([7, null]),
  'null data': answer(null),
}

const auditImpatiently = (site, { calls = [], ...options }) =>
  skippingWaits(calls, () => auditSite(site, { ...options, calls, env: { PVE_TIMEOUT_SECONDS: '1' } }))

/** Every guest has one fault, each shown by other evidence, so that any `protected` is false. */
function troubledSite() {
  const site = nightlySite({ job: { storage: undefined }, until: 0 })
  for (const node of site.nodes) node.defaultStorage = 'pbs'
  site.guests.push(
    { ...guestIn(site, 100), vmid: 102, tags: 'twice' },
    { ...guestIn(site, 100), vmid: 103, pool: 'hourly' },
  )
  site.jobs.push({ id: 'hourly', schedule: 'hourly', pool: 'hourly', storage: 'pbs' })
  runJob(site, site.jobs[0], LAST_NIGHT)
  runJob(site, { vmid: '100,101', storage: 'pbs' }, NOW - 3600, {
    failure: ({ vmid }) => (vmid === 100 ? 'locked' : undefined),
  })
  addOffsite(site)
  newestSnapshot(site, 101).verification = 'failed'
  guestIn(site, 200).config.mp0 = '/share,mp=/share'
  return site
}
const policy = 'rules: [{ match: { tag: twice }, minCopies: 3 }]'

const calls = []
const sound = await auditSite(troubledSite(), { calls, policy })
const endpoints = [
  ...new Set(
    // Of the second server, only what copies rest on.
    calls
      .filter((call) => !call.startsWith('pbs-b') || /sync|remote|snapshots/.test(call))
      // Where a prune's log is gone, the earlier reports tell what it ran with.
      .filter((call) => !call.includes(':prunejob:'))
      .map((call) => call.replace(/\?.*/, '').replace(/UPID[^/]+|(?<=\/)(pve\d|\d+)(?=\/)/g, '[^/]+')),
  ),
]

test('the sweep starts from a complete report in which no guest is protected', () => {
  expect(sound.report.guests.filter(({ lastBackup }) => !lastBackup)).toEqual([])
  expect([sound.report.complete, sound.report.summary.verdicts['at-risk']]).toEqual([true, 5])
  expect(endpoints.length).toBeGreaterThan(50)
})

describe.each(Object.entries(FAULTS))('%s', (name, fault) => {
  const names = Object.keys(FAULTS)
  // Each endpoint meets some fault, and each fault some endpoints.
  test.each(oneIn(names.length, endpoints, names.indexOf(name)))('on %s', async (endpoint) => {
    const auditing = (name === 'hang' ? auditImpatiently : auditSite)(troubledSite(), {
      policy,
      faults: [[new RegExp(`^${endpoint}(\\?|$)`), fault]],
    })
    if (endpoint.endsWith('/cluster/resources')) return expect(auditing).rejects.toThrow(RunError)
    const { report, evidence } = await auditing
    expect(report.guests.map(({ verdict }) => verdict)).toEqual(
      Array(5).fill(expect.stringMatching(/^(at-risk|unknown)$/)),
    )
    const named = new RegExp(`${endpoint.replace(/^[^/]+/, '')}|node-offline`)
    expect(JSON.stringify(JSON.parse(renderJson(report, 'fr')).anomalies)).toMatch(named)
    expect([Evidence.safeParse(evidence).error, Report.safeParse(report).error]).toEqual([undefined, undefined])
    if (name !== '500') return
    const shown = renderHtml(report, { language: 'fr', evidenceHash: '0' }).replace(
      /<(style|script)>[\s\S]*?<\/\1>/g,
      '',
    )
    expect(shown + (await renderMetrics(report))).not.toMatch(/undefined|NaN|\[object|\bnull\b/)
  })
})

describe('the cost of something dead', () => {
  async function timeouts(pattern) {
    const made = []
    const result = await auditImpatiently(generatedSite({ guests: 60, now: NOW, nights: 2 }), {
      calls: made,
      faults: [[pattern, hang]],
    })
    return { ...result, count: made.filter((call) => pattern.test(call)).length }
  }

  test('a node that hangs costs a few timeouts, is one anomaly, and affects only its own guests', async () => {
    const { count, report, anomalies } = await timeouts(/nodes\/pve2\//)
    expect(count).toBeLessThan(10)
    expect(anomalies.filter((code) => code === 'node-offline')).toHaveLength(1)
    expect(report.summary.verdicts).toMatchObject({ unknown: 30, protected: 29, 'at-risk': 1 })
  })

  test('so does one endpoint that hangs for every guest', async () => {
    const { count, report } = await timeouts(/nodes\/pve2\/.*\/config/)
    expect([count < 10, report.summary.verdicts.unknown]).toEqual([true, 30])
  })

  test('so does a PBS, and nothing stands in for it', async () => {
    const { count, report } = await timeouts(/^pbs-main/)
    expect([count < 8, report.summary.verdicts.protected, report.summary.verdicts.unprotected]).toEqual([true, 0, 0])
    expect(report.hosts.at(-1).status).toBe('offline')
  })
})

test('at the deadline the run reports what it has', async () => {
  const { anomalies, verdict, report } = await auditSite(nightlySite(failing(100, 'locked')), {
    env: { REPORT_DEADLINE_SECONDS: '2' },
    faults: [[/snapshots/, hang]],
  })
  expect([anomalies, report.complete]).toEqual([['deadline-reached'], false])
  expect([verdict(100), verdict(101)]).toEqual([
    'at-risk: last-run-failed, evidence-missing',
    'unknown: evidence-missing',
  ])
})
