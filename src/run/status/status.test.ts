import { appendFileSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { describe, expect, test } from 'vitest'
import { storedFormat, storeNight } from '../../../test/nights.ts'
import { NOW } from '../../../test/sites.ts'
import { tempDir } from '../../../test/tools.ts'
import { peekHeader } from '../../archive/evidence-file.ts'
import { errorLine, status } from '../../cli/commands/status.ts'
import { settingsFrom } from '../../config/settings.ts'

const ALL_PROTECTED = { protected: 3, 'at-risk': 0, unprotected: 0, unknown: 0, exempt: 0 }
const NONE = { critical: 0, warning: 0, info: 0 }
/** With no urgency, it is a report as 1.1.0 stored them. */
const withOne = (verdict, urgency) => ({
  verdicts: { ...ALL_PROTECTED, [verdict]: 1 },
  guestsByUrgency: urgency && { ...NONE, [urgency]: 1 },
})
const PERFORMANCE = /^[^|\n]+ \| (\w+=\d+s?(;\d*){3,4}( |$))+$/

function folder() {
  const directory = tempDir()
  const store = (cluster, daysAgo, night = {}, evidence = {}, more = {}) =>
    storeNight(directory, daysAgo, {
      night: { verdicts: ALL_PROTECTED, criticalFindings: 0, ...night },
      evidence: { cluster, ...evidence },
      ...more,
    })
  /** One run for several clusters. */
  function together(daysAgo, read, unread = []) {
    const estate = { read, unread: unread.map((name) => ({ name, message: 'No answer.' })) }
    for (const cluster of read) store(cluster, daysAgo, {}, { estate })
  }
  async function line({ clusters = [], ...env } = {}) {
    const lines = []
    const settings = settingsFrom({ REPORT_OUTPUT_DIR: directory, REPORT_TIMEZONE: 'UTC', ...env })
    const terminal = { line: (text) => lines.push(text) }
    const { pluginState } = await status({ flags: { clusters }, settings, terminal, now: NOW })
    expect(lines).toEqual([expect.stringMatching(`^BACKUPS ${pluginState} - `)])
    return lines[0]
  }
  return { directory, store, together, line }
}

test('the line has the totals, and performance data with thresholds', async () => {
  const { store, line } = folder()
  store('hq', 0.125, withOne('at-risk'))
  expect(await line()).toBe(
    'BACKUPS WARNING - hq: 1 at risk, 3 protected (3 h ago). | unprotected=0;;0;0 at_risk=1;0;;0 unknown=0;0;;0 exempt=0;;;0 protected=3;;;0 critical_findings=0;;0;0 incomplete=0;0;;0 age=10800s;;;0;93600',
  )
})

test.each([
  [withOne('exempt'), 'OK'],
  [withOne('unknown'), 'WARNING'],
  [{ complete: false }, 'WARNING'],
  [withOne('unprotected'), 'CRITICAL'],
  [withOne('unprotected', 'critical'), 'CRITICAL'],
  [withOne('unprotected', 'warning'), 'WARNING'],
  [withOne('unprotected', 'info'), 'OK'],
  [{ criticalFindings: 1, complete: false }, 'CRITICAL'],
])('%j in the newest report is %s', async (night, state) => {
  const { store, line } = folder()
  store('hq', 1, state === 'OK' ? withOne('unprotected') : {})
  store('hq', 0.5, night)
  expect(await line()).toContain(`BACKUPS ${state} - `)
})

test('a report counts for 26 hours, or for STATUS_MAX_AGE', async () => {
  const { store, line } = folder()
  store('hq', 1.125)
  expect(await line()).toBe('BACKUPS UNKNOWN - hq: no report in the last 26 h (the latest is 27 h old).')
  expect(await line({ STATUS_MAX_AGE: '27h' })).toContain(' OK ')
  await expect(line({ STATUS_MAX_AGE: 'soon' })).rejects.toThrow('STATUS_MAX_AGE')
})

test('a demo, a replay and a period report are not nightly reports', async () => {
  const { store, line } = folder()
  store('hq', 0, {}, { demo: true })
  store('hq', 0, {}, {}, { replay: true })
  store('(period)', 0)
  await expect(line()).rejects.toThrow('There is no nightly report')
})

test.each([
  ['changed', ({ path }) => appendFileSync(path, 'x')],
  ['gone', ({ path }) => rmSync(path)],
  ['without its manifest', ({ manifest }) => rmSync(manifest)],
  ['under a manifest that is garbled', ({ manifest }) => writeFileSync(manifest, 'x')],
  [
    'redated into the future',
    ({ manifest }) => writeFileSync(manifest, readFileSync(manifest, 'utf8').replace(' 2026-', ' 2027-')),
  ],
])('newest evidence that is %s does not make an older OK count', async (_how, damage) => {
  const { store, line } = folder()
  store('hq', 1)
  damage(store('hq', 0.5))
  expect(await line()).toMatch(/^BACKUPS UNKNOWN - hq: cannot use report-2026-06-16-210000.evidence.json.gz: /)
})

test('a report from the future does not count, and does not hide a correctly dated one', async () => {
  const { store, line } = folder()
  store('hq', -30)
  store('hq', 3)
  expect(await line()).toMatch(/UNKNOWN - hq: .* dated 30 d in the future/)
  store('hq', 0.5, withOne('unprotected'))
  expect(await line()).toMatch(/CRITICAL .* future is ignored/)
})

test.each([1, 2])('evidence of format %i, which holds no night, is read', async (version) => {
  const { store, line } = folder()
  const { cluster } = peekHeader(`test/stored/format-${version}.evidence.json.gz`)
  store(cluster, 0, {}, {}, { bytes: storedFormat(version) })
  expect(await line()).toMatch(/^BACKUPS (OK|WARNING|CRITICAL) - .* protected=[1-9]/)
})

test('no name can start the performance data or another line', async () => {
  const { store, line } = folder()
  store('a|b=1\nc\u2028d', 0)
  expect(await line()).toMatch(PERFORMANCE)
  expect(errorLine(['a|b\nc', 'd\u2028e'])).toBe('BACKUPS UNKNOWN - a/b c d e')
})

test('a report that could not read its cluster counts until a later one could', async () => {
  const { store, line } = folder()
  store('hq', 1)
  store(null, 0.5, { complete: false })
  expect(await line()).toContain('WARNING - unnamed cluster')
  store('hq', 0.25)
  expect(await line()).toContain(' OK ')
})

describe('with several clusters', () => {
  test('the worst comes first, the totals add up, and --cluster narrows both', async () => {
    const { store, line } = folder()
    store('lyon', 0.5, withOne('unprotected'))
    store('hq', 0.25)
    expect(await line()).toMatch(/CRITICAL - lyon: .* hq: .* protected=6;.* age=43200s/)
    expect(await line({ clusters: ['HQ'] })).toMatch(/OK - hq: [^:]* protected=3;/)
    expect(await line({ clusters: ['hq', 'nice'] })).toContain('UNKNOWN - nice: no report for a cluster with this name')
    expect(await line({ clusters: ['lyon', 'nice'] })).toContain('CRITICAL')
  })

  test('dozens still give one short line', async () => {
    const { together, line } = folder()
    together(
      0,
      Array.from({ length: 30 }, (_, index) => `customer-${index}`),
      ['zurich'],
    )
    expect(await line()).toMatch(/^BACKUPS WARNING - zurich.{700,980}$/)
    expect(await line()).toMatch(PERFORMANCE)
  })

  test.each([1, 5])('one that was last read %i days ago is a warning until it is read again', async (daysAgo) => {
    const { store, together, line } = folder()
    together(daysAgo, ['hq', 'lyon'])
    together(0.5, ['hq'], ['lyon'])
    expect(await line()).toMatch(/WARNING - lyon: the last run could not read this cluster.* incomplete=1;/)
    expect(await line({ clusters: ['hq'] })).toContain(' OK ')
    expect(await line({ clusters: ['lyon'] })).toContain(daysAgo === 1 ? 'WARNING' : 'UNKNOWN')
    store('lyon', 0.25)
    expect(await line()).toContain(' OK ')
  })

  test('one that its run no longer names is treated as removed', async () => {
    const { store, together, line } = folder()
    together(3, ['hq', 'lyon'])
    store('hq', 0.5)
    expect(await line()).toMatch(/OK - hq: [^:]*$/)
  })

  test.each([
    ['one of them', 'hq'],
    ['a new one', 'nice'],
  ])('a full run that has stopped working is not hidden by --cluster with %s', async (_which, chosen) => {
    const { store, together, line } = folder()
    together(3, ['hq', 'lyon'])
    store(chosen, 0.5, {}, { confined: true })
    expect(await line()).toMatch(/UNKNOWN - .*lyon: no report in the last 26 h/)
    expect(await line({ clusters: [chosen] })).toContain(' OK ')
    store(chosen, 0.75)
    expect(await line()).toContain(' OK ')
  })

  test('one that could not be read is not forgotten after --cluster with another', async () => {
    const { store, together, line } = folder()
    together(0.5, ['hq'], ['lyon'])
    store('hq', 0.25, {}, { confined: true })
    expect(await line()).toContain('WARNING - lyon: the last run could not read this cluster')
    store('lyon', 0.125, {}, { confined: true })
    expect(await line()).toContain(' OK ')
  })

  test('a separate run that has stopped working is still reported once the reports made beside it have expired', async () => {
    const { store, line } = folder()
    store('lyon', 5)
    const [expired] = [5, 0.5].map((daysAgo) => store('hq', daysAgo))
    for (const path of Object.values(expired)) rmSync(path)
    expect(await line()).toContain('UNKNOWN - lyon: no report in the last 26 h')
  })

  test('one that --cluster no longer names is treated as removed', async () => {
    const { store, line } = folder()
    const estate = { read: ['hq', 'lyon'], unread: [] }
    for (const cluster of estate.read) store(cluster, 3, {}, { estate, confined: true })
    store('hq', 0.5, {}, { confined: true })
    expect(await line()).toMatch(/OK - hq: [^:]*$/)
  })

  test.each([
    ['was renamed', { formerName: 'pve1' }],
    ['was replaced by another', {}],
  ])('one that %s is not missed', async (_how, evidence) => {
    const { store, line } = folder()
    store('pve1', 3)
    store('hq', 0.5, {}, evidence)
    expect(await line()).toMatch(/OK - hq: [^:]*$/)
  })

  test('a separate run that has stopped working is not hidden by one that works', async () => {
    const { store, together, line } = folder()
    for (const daysAgo of [41, 40]) together(daysAgo, ['lyon', 'nice'])
    for (const daysAgo of [41, 40, 0.5]) store('hq', daysAgo)
    expect(await line()).toMatch(/UNKNOWN - lyon: no report in the last 26 h .* nice: no report .* hq: 3 protected/)
    expect(await line({ clusters: ['hq'] })).toContain(' OK ')
  })
})
