import { expect, test } from 'vitest'
import { collectSite, failing, guestIn, newestSnapshot, nightlySite, refuse } from '../../../test/sites.ts'
import { audit } from '../../audit/index.ts'
import { REASONS } from '../../model/codes.ts'
import { explainLines } from './explain.ts'

async function explain(site, options) {
  const { report, explanation } = audit(await collectSite(site, options), 100)
  const guest = report.guests.find(({ vmid }) => vmid === 100)
  const lines = explainLines(report, guest, explanation)
  const unwrapped = lines.join('\n').replace(/\n {2}(?=\S)/g, ' ')
  const sections = unwrapped.split('\n\n').map((section) => section.split('\n'))
  return { lines, section: (title) => sections.find(([first]) => first.startsWith(title))?.slice(1) }
}

test('a protected guest passes every check, and needs nothing', async () => {
  const { lines, section } = await explain(nightlySite())
  expect(lines[0]).toMatch(/\(100\), a VM on node pve1, is PROTECTED\.$/)
  expect(section('Checks that found nothing wrong')).toHaveLength(REASONS.length)
  expect(section('Checks that found nothing wrong')).toContain('- Verification: not required by the policy.')
  expect([section('Checks that failed'), section('What to do')]).toEqual([undefined, ['Nothing.']])
})

test('a failed check gives its facts and its code, and the action names the guest once', async () => {
  const { lines, section } = await explain(nightlySite(failing(100, 'odd')), {
    policy: 'defaults: { requireEncrypted: true, minCopies: 2 }',
  })
  expect(section('Checks that failed')).toEqual([
    expect.stringMatching(/^- Age: .* a scheduled backup is missing for job nightly\. \[overdue\]$/),
    '- Last attempt: job nightly failed. [last-run-failed]',
    '- Copies: 1 up to date, and the policy requires 2. [too-few-copies]',
    '- Encryption: required by the policy, and the latest backup is not encrypted. [not-encrypted]',
  ])
  const action = lines.slice(lines.indexOf('What to do [cause: other]') + 1).slice(0, 2)
  expect(action).toEqual([expect.stringMatching(/^1\. .* \(100\) failed$/), expect.stringMatching(/^ {3}Job /)])
})

test('a guest that needs no action is not told what to do', async () => {
  const site = nightlySite({ job: { exclude: '100' } })
  Object.assign(site.guests[0], { stopped: true }).config.onboot = 0
  const { lines } = await explain(site)
  expect(lines.filter((line) => line.includes('[cause:'))).toEqual(['For information [cause: no-job]'])
})

test('a check that could not be completed is never listed as passed', async () => {
  const { section } = await explain(nightlySite(), { faults: [[/snapshots/, refuse(403)]] })
  expect(section('Checks that could not be completed').at(-1)).toMatch(/could not all be read.*\[evidence-missing\]$/)
  expect(section('Checks that found nothing wrong').join()).not.toMatch(/Usable backups|Information/)
})

test('a corrupt backup and a disk that is in no backup are named', async () => {
  const site = nightlySite()
  newestSnapshot(site, 100).verification = 'failed'
  guestIn(site, 100).config.scsi1 = 'local-zfs:vm-100-disk-1'
  const { section } = await explain(site)
  expect(section('Backups with VMID 100')[1]).toMatch(/vm\/100\/.*CORRUPT$/)
  expect(section('Checks that failed').join('\n')).toMatch(
    /Corruption: 1 backup is corrupt.*\n.*does not include scsi1/,
  )
})
