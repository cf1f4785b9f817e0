import { describe, expect, test } from 'vitest'
import { auditSite, bareSite, failing, nightlySite } from '../../../../test/sites.ts'
import { audit } from '../../../audit/index.ts'
import { renderHtml } from './pages.ts'

/** The text of a section of the HTML report: a line for each table row or heading, with "|" between cells. */
function sectionOf(report, id, language = 'en') {
  const html = renderHtml(report, { language, evidenceHash: '0' })
  const [section] = new RegExp(`<section class="${id}">.*?</section>`, 's').exec(html)
  return section
    .replace(/<\/(tr|h\d)>/g, '¶')
    .replace(/<\/td>/g, '|')
    .replace(/<[^>]*>/g, ' ')
    .replace(/\s+/g, ' ')
    .replaceAll('¶', '\n')
}
const rowOf = (section, word) => section.split('\n').find((line) => line.includes(word))
const reportOf = async (site, options) => (await auditSite(site, options)).report

describe('the last result of a guest', () => {
  const resultAfter = async (error, policy) =>
    rowOf(sectionOf(await reportOf(nightlySite(failing(100, error)), { policy }), 'backups'), 'web')
  const PRUNE_ERROR = 'error pruning backups - check log'

  test('is a success when only a later step failed, and the report keeps the logged failure', async () => {
    const { report, guest } = await auditSite(nightlySite(failing(100, PRUNE_ERROR)))
    expect(rowOf(sectionOf(report, 'backups'), 'web')).toMatch(/\| Success .* A later step of the task failed/)
    expect(guest(100)).toMatchObject({ verdict: 'protected', lastBackup: { result: 'failure' } })
  })

  test('is a success when a waiver accepts that failure', async () => {
    const policy = 'waivers: [{ finding: post-backup-step-failed, reason: Known }]'
    expect(await resultAfter(PRUNE_ERROR, policy)).toContain('| Success')
  })

  test('is a failure when the backup itself failed', async () => {
    expect(await resultAfter('VM is locked (snapshot)')).toContain('| Failure')
  })
})

test('only the table of backup jobs shows a raw schedule, and the French report has no raw mode', async () => {
  const site = nightlySite({ job: { schedule: 'mon..fri 21:00', mode: 'suspend' } })
  site.jobs.push({ id: 'odd', schedule: '*-*-1/7', vmid: '101', storage: 'nas' })
  site.servers[0].prune[0].schedule = 'sat 06:30'
  const report = await reportOf(site)
  const sections = ['jobs', 'backups', 'retention', 'pbs-jobs'].map((id) => sectionOf(report, id, 'fr'))
  expect(sections.map((text) => /mon\.\.fri|1\/7|sat 06/.test(text))).toEqual([true, false, false, false])
  expect(sections[1]).toMatch(/Du lundi au vendredi à 21:00/)
  expect(sections[1]).toMatch(/Voir la tâche odd/)
  expect(sections.join()).not.toMatch(/\b(suspend|snapshot)\b/)
})

test("the French table of storages uses the words of Proxmox's French screens", async () => {
  expect(rowOf(sectionOf(await reportOf(nightlySite()), 'storage', 'fr'), 'local|')).toMatch(/Répertoire\| Sauvegarde/)
})

test.each([
  ['2026-06-16', 'Expired: it was valid until 2026-06-16'],
  ['2026-06-17', 'Valid until 2026-06-17'],
])('on 17 June, the method says of a waiver until %s: %s', async (until, text) => {
  const policy = `waivers: [{ match: { vmid: 100 }, reason: Lab, until: ${until} }]`
  expect(sectionOf(await reportOf(bareSite(), { policy }), 'method')).toContain(`Lab. ${text}`)
})

test('a guest that is backed up from outside PVE is not shown as lacking a job', async () => {
  const site = nightlySite()
  site.jobs = []
  const policy = 'rules: [{ match: { vmid: 100 }, externalSchedule: true }]'
  const section = sectionOf(await reportOf(site, { policy }), 'backups')
  expect([rowOf(section, 'web'), rowOf(section, ' db|')]).toEqual([
    expect.stringContaining('| Not needed|'),
    expect.stringContaining('| None|'),
  ])
})

test('the health tables mark a worn disk and an overdue scrub only', async () => {
  const { evidence } = await auditSite(nightlySite())
  const strict = structuredClone(evidence)
  Object.assign(strict.policy.thresholds, { diskLifePercent: 101, zfsScrubDays: 0 })
  const marks = ({ report }) => [
    /Worn/.test(sectionOf(report, 'disks')),
    /Overdue/.test(sectionOf(report, 'zfs-pools')),
  ]
  expect([marks(audit(evidence)), marks(audit(strict))]).toEqual([
    [false, false],
    [true, true],
  ])
})

test('the heading for several failed PBS jobs is plural', async () => {
  const report = await reportOf(nightlySite())
  const headingFor = (count) => {
    const findings = Array.from({ length: count }, (_, index) => ({
      code: 'pbs-job-failed',
      severity: 'info',
      subject: `pbs-a/job-${index}`,
      host: 'pbs-a',
      vmids: [],
      details: { kind: 'prune', error: 'no space left', result: 'failure' },
    }))
    return sectionOf({ ...report, actions: [], findings }, 'actions')
  }
  expect([headingFor(1), headingFor(7)]).toEqual([
    expect.stringContaining('A PBS job failed'),
    expect.stringContaining('PBS jobs failed'),
  ])
})

test.each(['summary', 'actions'])('in the %s, an action names its only guest once', async (id) => {
  const site = nightlySite()
  site.jobs[0].exclude = '101'
  expect(
    sectionOf(await reportOf(site), id)
      .match(/db \(101\) [^|]*/g)?.[0]
      .match(/\(101\)/g),
  ).toHaveLength(1)
})
