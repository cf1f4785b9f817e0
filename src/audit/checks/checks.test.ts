import { IntlMessageFormat } from 'intl-messageformat'
import { afterEach, describe, expect, test, vi } from 'vitest'
import { en } from '../../../locales/en/index.ts'
import { fr } from '../../../locales/fr/index.ts'
import { setUp } from '../../../test/command.ts'
import { auditSite, nightlySite, storeIn } from '../../../test/sites.ts'
import { Translator } from '../../render/i18n/translator.ts'
import { CHECKS, checkOf, FINDING_CODES } from './index.ts'

afterEach(() => vi.restoreAllMocks())

test('no two checks have the same code', () => {
  expect([...new Set(FINDING_CODES)]).toEqual(FINDING_CODES)
})

const placeholdersIn = (nodes) =>
  nodes.flatMap(({ type, value, options = {} }) => [
    ...(type !== 0 && value ? [value] : []),
    ...Object.values(options).flatMap((option) => placeholdersIn(option.value)),
  ])

test.each([
  ['en', en],
  ['fr', fr],
])('each %s message uses only the details that its check declares', (language, { finding }) => {
  const undeclared = CHECKS.flatMap(({ code, details }) => {
    const message = new IntlMessageFormat(finding[code].message, language, undefined, { ignoreTag: true })
    // The translator adds these to every finding.
    const known = ['subject', 'guest', 'guests', ...Object.keys(details.shape)]
    return placeholdersIn(message.getAst()).flatMap((name) => (known.includes(name) ? [] : `${code}: ${name}`))
  })
  expect(undeclared).toEqual([])
})

describe('a check that throws', () => {
  const breakCheck = (code, method = 'run') =>
    vi.spyOn(checkOf(code), method).mockImplementation(() => {
      throw new TypeError('unexpected value')
    })

  /** It has two warnings: `datastore-filling` and `snapshots-damaged`. */
  function siteWithFindings() {
    const site = nightlySite()
    storeIn(site).usedPercent = 85
    storeIn(site).snapshots[0].verification = 'failed'
    return site
  }

  test('is an anomaly that makes the report incomplete, and the other checks still run', async () => {
    const healthy = await auditSite(siteWithFindings())
    expect(healthy.report.complete).toBe(true)
    expect(healthy.alarms).toEqual(['snapshots-damaged warning', 'datastore-filling warning'])

    breakCheck('snapshots-damaged')
    const { report, alarms } = await auditSite(siteWithFindings())
    expect([report.complete, alarms]).toEqual([false, ['datastore-filling warning']])
    expect(report.anomalies).toMatchObject([
      { code: 'check-failed', subject: 'snapshots-damaged', severity: 'critical' },
    ])
    expect(new Translator('en', 'UTC').anomaly(report.anomalies[0])).toMatch(/snapshots-damaged.*unexpected value/)
    expect(report.guests).toEqual(healthy.report.guests)
  })

  test.each(['runAfterOthers', 'commands', 'causeAmong', 'acceptsWaiver', 'wasRead'])(
    'in %s does not stop the audit',
    async (method) => {
      const policy = 'waivers:\n  - { finding: datastore-filling, reason: known }'
      const options = method === 'acceptsWaiver' ? { policy } : {}
      const latest = await auditSite(siteWithFindings(), options)
      breakCheck('datastore-filling', method)
      const { anomalies, alarms } = await auditSite(siteWithFindings(), { ...options, latest })
      expect([anomalies, alarms]).toEqual([
        ['check-failed'],
        ['snapshots-damaged warning', 'datastore-filling warning'],
      ])
    },
  )

  test('is not blamed on the API in the terminal', async () => {
    breakCheck('no-gc')
    const { code, stderr } = await (await setUp()).call(['--dump-coverage'])
    expect([code, stderr]).toEqual([3, expect.stringContaining('one of its own checks failed')])
    expect(stderr).not.toContain('--check-api')
  })

  test('includes one whose details do not fit their schema', async () => {
    vi.spyOn(checkOf('no-gc'), 'run').mockReturnValue([{ severity: 'warning', subject: 'a', details: { schedule: 1 } }])
    expect(await auditSite(nightlySite())).toMatchObject({ anomalies: ['check-failed'], alarms: [] })
  })

  test('does not resolve its earlier findings, which are not new when it works again', async () => {
    const site = siteWithFindings()
    const first = await auditSite(site)
    const broken = breakCheck('datastore-filling')
    storeIn(site).snapshots[0].verification = 'ok'
    const second = await auditSite(site, { latest: first })
    expect(second.report.changes).toMatchObject([{ kind: 'finding-resolved', code: 'snapshots-damaged' }])

    broken.mockRestore()
    expect((await auditSite(site, { latest: second })).report.changes).toEqual([])
    storeIn(site).usedPercent = 10
    const { changes } = (await auditSite(site, { latest: second })).report
    expect(changes).toMatchObject([{ kind: 'finding-resolved', code: 'datastore-filling' }])
  })

  test('leaves the controls on its topic unproven, and no host is called ok', async () => {
    async function statuses() {
      const { controls, hosts } = (await auditSite(nightlySite())).report
      const statusOf = (id) => controls.find((control) => control.id === id).status
      return { capacity: statusOf('iso-8.6'), backups: statusOf('cis-11.2'), host: hosts[0].status }
    }
    expect(await statuses()).toEqual({ capacity: 'met', backups: 'met', host: 'ok' })
    breakCheck('datastore-filling')
    expect(await statuses()).toEqual({ capacity: 'manual', backups: 'met', host: 'unknown' })
  })
})

test('an earlier finding is not resolved while its check says that its input was not read', async () => {
  const site = nightlySite()
  storeIn(site).usedPercent = 85
  const latest = await auditSite(site)
  storeIn(site).usedPercent = 10
  vi.spyOn(checkOf('datastore-filling'), 'wasRead').mockReturnValue(false)
  expect((await auditSite(site, { latest })).report.changes).toEqual([])
})
