import { execFileSync, spawnSync } from 'node:child_process'
import { describe, expect, test } from 'vitest'
import { jsonSchemaOf } from '../../../test/json-schema.ts'
import { auditSite, guestIn, nightlySite, refuse } from '../../../test/sites.ts'
import { hasTool } from '../../../test/tools.ts'
import { ReportJson } from '../../model/report/index.ts'
import { renderJson } from '../data/json.ts'
import { renderMetrics } from '../metrics/index.ts'
import { renderCsv } from './nightly/csv.ts'
import { renderHtml } from './nightly/pages.ts'

const AWKWARD = 'a"b\\c\nd<img src=x>\x1b[2J\x9b'

async function reportWith(guest, options) {
  const site = nightlySite()
  Object.assign(guestIn(site, 100), guest)
  site.nodes[0].replication = [
    {
      id: '100-0',
      guest: 100,
      target: 'pve2',
      last_sync: 0,
      last_try: site.now,
      next_sync: site.now,
      fail_count: 1,
      duration: 2,
    },
  ]
  return (await auditSite(site, options)).report
}
const withNotes = (description) => reportWith({ config: { description } })

test('the JSON follows its shipped schema, and holds nothing that a terminal obeys', async () => {
  const text = renderJson(await reportWith({ name: AWKWARD }), 'fr')
  expect(ReportJson.parse(JSON.parse(text))).toEqual(JSON.parse(text))
  expect(JSON.parse(text).guests[0].name).toBe(AWKWARD)
  expect(text).not.toMatch(/[^\P{Cc}\n]/u)
  await expect(
    `${JSON.stringify(jsonSchemaOf(ReportJson, { io: 'input', reused: 'ref' }), null, 1)}\n`,
  ).toMatchFileSnapshot('../../../docs/report.schema.json')
})

describe('CSV', () => {
  test('has a mark for Excel, and the separator of its language', async () => {
    const report = await withNotes('two\nlines; "quoted"')
    expect(renderCsv(report, 'fr')).toMatch(
      /^\ufeffvmid;name;.*\r\n100;web;qemu;pve1;;;protected;.*;"two\nlines; ""quoted""";.*\r\n101;/,
    )
    expect(renderCsv(report, 'en')).toMatch(/^\ufeffvmid,name,/)
  })

  test.each(['=1+1', ' =1+1', '+1+1', '-1+1', '@SUM(1+1)', 'a;=1+1', 'a,"=1+1', 'a\n=1+1'])(
    'the note %j cannot act as a formula',
    async (note) => {
      const csv = renderCsv(await withNotes(note), 'en')
      expect(csv).toContain('1+1')
      expect(csv).not.toMatch(/(^|[,;\t])[" ]*[=+@-]/m)
    },
  )
})

describe('HTML', () => {
  const renderOptions = { language: 'en', evidenceHash: '0', title: '</style><img src=x>' }

  test('keeps text as text, and loads nothing', async () => {
    const html = renderHtml(
      await reportWith({ name: AWKWARD, tags: '"><img', config: { description: '</script>{{7*7}}' } }),
      renderOptions,
    )
    expect(html).toContain('&lt;/script&gt;{{7*7}}')
    expect(html).not.toMatch(/<img|(src|href)="(?!#)|url\((?!data:)/)
  })

  test('an empty section says whether there is nothing, or whether it could not be read', async () => {
    const section = async (options) =>
      /<section class="jobs">[\s\S]*?<\/section>/.exec(
        renderHtml((await auditSite({ ...nightlySite(), jobs: [] }, options)).report, renderOptions),
      )[0]
    expect(await section()).toContain('No backup job is configured')
    expect(await section({ faults: [[/cluster\/backup$/, refuse(500)]] })).toContain('could not be read')
  })
})

describe('metrics', () => {
  test("have the exporter's names and ids, and no series for an unknown value", async () => {
    const lines = (
      await renderMetrics(await reportWith({ ha: true }, { faults: [[/pve2\/status/, refuse(403)]] }))
    ).split('\n')
    expect(lines).toEqual(
      expect.arrayContaining([
        'pve_up{id="storage/pve1/local"} 1',
        'pve_ha_state{id="qemu/100",state="started"} 1',
        'pve_replication_info{id="100-0",type="",source="node/pve1",target="node/pve2",guest="qemu/100"} 1',
        'pve_backup_verdict{id="lxc/200",verdict="protected"} 1',
        'pve_scrape_collector_success{collector="node-status"} 0',
      ]),
    )
    expect(lines.filter((line) => line.startsWith('pve_node_load1{'))).toEqual([expect.stringContaining('pve1')])
  })

  test.skipIf(!hasTool('promtool'))('pass promtool, but for the names that we inherit', async () => {
    const input = await renderMetrics(await reportWith({ name: AWKWARD, tags: AWKWARD, ha: true }))
    expect(input).toContain('name="a\\"b\\\\c\\nd')
    const { stderr } = spawnSync('promtool', ['check', 'metrics'], { input, encoding: 'utf8' })
    expect(
      stderr
        .trim()
        .split('\n')
        .map((remark) => remark.split(' ')[0]),
    ).toEqual(['pve_cluster_nodes_total', 'pve_not_backed_up_total'])
  })

  test.skipIf(!hasTool('promtool'))('the example alerts pass promtool', () => {
    expect(execFileSync('promtool', ['check', 'rules', 'examples/alerts.yml'], { encoding: 'utf8' })).toContain(
      'SUCCESS',
    )
  })
})
