import { spawnSync } from 'node:child_process'
import { expect, test } from 'vitest'
import { z } from 'zod'
import { addBranch, auditEstate } from '../../../../test/estates.ts'
import { jsonSchemaOf } from '../../../../test/json-schema.ts'
import { nightlySite, refuse, storeIn } from '../../../../test/sites.ts'
import { hasTool } from '../../../../test/tools.ts'
import { EstateJson } from '../../../model/report/estate.ts'
import { DAY } from '../../../proxmox/time.ts'
import { renderJson } from '../../data/json.ts'
import { firstActionsText, summaryOf } from '../../messages/summary.ts'
import { renderMetrics } from '../../metrics/index.ts'
import { renderCsv } from '../nightly/csv.ts'
import { EstatePages } from './pages.ts'
import { splitEstate } from './split.ts'

const AWKWARD = '=<b id="x">"$1'

/** Both have a `pve1` that is late for its scrub, as their PBS is, which is also full. A third is down. */
const site = nightlySite()
const sites = [site, addBranch(site, { job: { all: 0, vmid: '100' } }), addBranch(site, { name: 'down' })]
for (const { zpools } of [site.nodes[0], sites[1].nodes[0], site.servers[0]]) zpools[0].scrubbedAt = site.now - 90 * DAY
storeIn(site).usedPercent = 95
const { estate } = await auditEstate(sites, {
  env: { PVE2_NAME: AWKWARD, PVE3_NAME: 'down' },
  faults: [[/^down/, refuse(401)]],
})

const pagesOf = (language, medium) =>
  new EstatePages({ estate, renderOptions: { language }, evidenceHashes: ['a1', 'b2'] }, medium)
const causesIn = ({ actions }) => actions.map(({ cause, subjects }) => [cause, ...subjects].join(' '))

test('what is said of a PBS is said once, and two nodes of one name stay two', () => {
  const { clusters, common } = splitEstate(estate)
  expect(causesIn(common)).toEqual(['datastore-filling pbs-a/main', 'zfs-scrub-overdue pbs-a/backup'])
  expect(common.actions[1].commands).toEqual(['zpool scrub backup'])
  for (const report of clusters) {
    const scrub = report.actions.find(({ cause }) => cause === 'zfs-scrub-overdue')
    expect(scrub).toMatchObject({ subjects: ['pve1/rpool'], commands: ['zpool scrub rpool'] })
    expect(scrub.findings.map((index) => report.findings[index].subject)).toEqual(['pve1/rpool'])
    expect(JSON.stringify([report.findings, report.hosts, report.zfsPools, report.datastores])).not.toMatch(
      /"(host|name|server)":"pbs-a"/,
    )
  }
})

test("a change on a PBS is told once, and a cluster's own stays with it", () => {
  const change = (subject) => ({ kind: 'finding-new', code: 'zfs-scrub-overdue', subject })
  const changes = [change('pbs-a/backup'), change('pve1/rpool')]
  const { clusters, common } = splitEstate({ ...estate, clusters: estate.clusters.map((own) => ({ ...own, changes })) })
  expect([common, ...clusters].map((part) => part.changes)).toEqual([[changes[0]], [changes[1]], [changes[1]]])
})

test('no finding is lost in the split', () => {
  const { clusters, common } = splitEstate(estate)
  for (const [index, { findings }] of estate.clusters.entries())
    expect([...clusters[index].findings, ...common.findings]).toEqual(expect.arrayContaining(findings))
})

test('the summary has a line for each cluster, and the most urgent action of all first', () => {
  const summary = summaryOf(estate, 'en')
  expect(summary.clusterLines).toEqual([
    'down: could not be read',
    'test: 3 protected',
    `${AWKWARD}: 1 unprotected, 1 protected`,
  ])
  expect(summary.actions.slice(0, 2).map(({ cluster, action }) => [cluster, action.cause])).toEqual([
    [AWKWARD, 'no-job'],
    [null, 'datastore-filling'],
  ])
  expect(firstActionsText(summary, 1)[0]).toContain(`1. [${AWKWARD}] `)
  expect(summary.gaps.lines).toEqual([expect.stringMatching(/^Cluster down could not be read\. .*401/)])
})

test.each(['en', 'fr'])('in %s, every id is there once, every link leads to one, and names stay text', (language) => {
  for (const html of [pagesOf(language, 'screen').whole(), [...pagesOf(language, 'print').pieces()].join()]) {
    const visible = html.replace(/<div hidden>.*?<\/div>/gs, '')
    const ids = [...visible.matchAll(/<[^<>]*\sid="([^"]+)"/g)].map(([, id]) => id)
    const links = [...visible.matchAll(/<a[^<>]*\shref="#([^"]*)"/g)].map(([, id]) => id)
    expect(ids).toEqual([...new Set(ids)])
    expect(links.filter((id) => !ids.includes(id))).toEqual([])
    expect(links).toContain('c3-action-1')
    expect(html).not.toMatch(/<b id|undefined|\[object/)
    expect(html.match(/class="hash">\w+/g)).toEqual(['class="hash">a1', 'class="hash">b2'])
  }
})

test('the JSON fits its schema, which is shipped', async () => {
  expect(EstateJson.safeParse(JSON.parse(renderJson(estate, 'fr'))).error).toBeUndefined()
  const schema = jsonSchemaOf(
    EstateJson.extend({ clusters: z.array(z.unknown().meta({ $ref: 'report.schema.json' })) }),
  )
  await expect(`${JSON.stringify(schema, null, 2)}\n`).toMatchFileSnapshot('../../../../docs/estate.schema.json')
})

test('the CSV has the cluster where 1.1.0 had it, and has a row for one that was not read', () => {
  const rows = renderCsv(estate, 'en').trim().split('\r\n')
  expect([rows.length, rows[0].split(',')[38], rows[1].split(',')[38]]).toEqual([7, 'cluster', 'test'])
  expect(rows[4]).toMatch(/,"'=<b/)
  expect(rows[6]).toMatch(/^,{6}unknown,evidence-missing,+down,,$/)
})

test("each PVE metric has the label cluster, a PBS's is there once, and an unread cluster is incomplete", async () => {
  const lines = (await renderMetrics(estate)).split('\n').filter((line) => /^\w/.test(line))
  const series = lines.map((line) => line.replace(/ \S+$/, ''))
  expect(series).toEqual([...new Set(series)])
  expect(series.filter((name) => name.startsWith('pve_') !== name.includes('{cluster="'))).toEqual([])
  expect(series.filter((name) => /^(pbs_up|pve_zfs_pool_healthy.*pbs-a)/.test(name))).toHaveLength(2)
  expect(lines).toEqual(
    expect.arrayContaining([
      'pve_backup_report_complete{cluster="test"} 1',
      'pve_backup_report_complete{cluster="down"} 0',
    ]),
  )
})

test.skipIf(!hasTool('promtool'))('promtool reads the metrics', async () => {
  const { stderr } = spawnSync('promtool', ['check', 'metrics'], {
    input: await renderMetrics(estate),
    encoding: 'utf8',
  })
  expect(stderr).not.toMatch(/error/i)
})

test.each([
  ['en', /lang="en">Cannot read the guest list .*HTTP 401.*The token was refused/],
  ['fr', /lang="fr">La liste de ses invités .*HTTP 401.*quoi corriger\.</],
])('in %s, the summary says why a cluster was not read', (language, why) => {
  const [front] = pagesOf(language, 'print').pieces()
  expect(/<span class="aside" (lang=.*?<)/.exec(front)[1]).toMatch(why)
})
