import { describe, expect, test } from 'vitest'
import { addBranch, auditEstate } from '../../test/estates.ts'
import { auditSite, bareSite, nightlySite, refuse, storeIn } from '../../test/sites.ts'
import { audit } from '../audit/index.ts'
import { Evidence } from '../model/evidence/index.ts'

const withBranch = (site, options) => [site, addBranch(site, options)]
const codesOf = ({ findings }) => findings.map(({ code, severity }) => `${code} ${severity}`)

test('a cluster with a namespace of its own is audited as it is alone', async () => {
  const sites = withBranch(nightlySite())
  const [{ of, estate }, alone] = [await auditEstate(sites), await auditSite(sites[0])]
  expect({ ...of('test'), collectors: [] }).toEqual({ ...alone.report, collectors: [] })
  expect(estate).toMatchObject({
    complete: true,
    findings: [],
    summary: { verdicts: { protected: 5, unprotected: 0 } },
  })
})

describe('one namespace', () => {
  test.each([
    [[100, 300], ['shared-namespace critical']],
    [[300], ['shared-namespace warning']],
  ])('written by a cluster with the guests %j', async (vmids, expected) => {
    const { estate, found } = await auditEstate(withBranch(nightlySite(), { namespace: 'prod', vmids }))
    expect(codesOf(estate)).toEqual(expected)
    for (const name of ['test', 'branch']) {
      expect(found(name, 'shared-namespace')).toEqual(estate.findings)
      expect(found(name, 'orphan-backup')).toEqual([])
    }
  })

  test('that a cluster only restores from is not shared, and its backups do not count for that cluster', async () => {
    const run = await auditEstate(withBranch(nightlySite(), { namespace: 'prod', job: null }))
    expect([run.estate.findings, run.found('branch', 'orphan-backup')]).toEqual([[], []])
    expect(run.verdicts('branch')).toEqual({ 100: 'unprotected', 300: 'unprotected' })
    expect(run.verdicts('test')[100]).toBe('protected')
  })

  /** Guest 100 has a job and no backup, on nodes whose logs are gone, beside the branch's guest 100. */
  function withoutLogs() {
    const site = bareSite()
    site.jobs.push({ id: 'nightly', schedule: '21:00', all: 1, storage: 'pbs' })
    return withBranch(site, { namespace: 'prod' })
  }

  test("a snapshot that another's log names is not this guest's, and a replay agrees", async () => {
    const sites = withoutLogs()
    expect((await auditSite(sites[0])).guest(100).newestRestorePoint).not.toBeNull()
    const { of, evidence } = await auditEstate(sites)
    expect(of('test').guests[0]).toMatchObject({
      verdict: 'unprotected',
      newestRestorePoint: null,
      unclaimedBackups: 5,
    })
    expect(audit(Evidence.parse(JSON.parse(JSON.stringify(evidence[0])))).report).toEqual(of('test'))
  })

  test.each([
    ['is not asked for', { only: ['test'] }],
    ['is down', { faults: [[/^branch/, refuse(401)]] }],
  ])('nor is a recent one that no log names, while the other cluster %s', async (_what, options) => {
    expect((await auditEstate(withoutLogs(), options)).verdicts('test')[100]).toBe('unknown')
    const healthy = await auditEstate(withBranch(nightlySite()), options)
    expect(healthy.verdicts('test')[100]).toBe('protected')
  })

  test('one that no log names, in a group that both write to, proves nothing for either', async () => {
    const sites = withoutLogs()
    sites[1].nodes[0].tasks = []
    const { verdicts } = await auditEstate(sites)
    expect([verdicts('test')[100], verdicts('branch')[100]]).toEqual(['unknown', 'unknown'])
  })

  test("a deleted guest's backups are the orphans of the cluster that made them", async () => {
    const sites = withBranch(nightlySite(), { namespace: 'prod' })
    sites[1].guests.pop()
    const { found } = await auditEstate(sites)
    expect([found('test', 'orphan-backup').length, found('branch', 'orphan-backup').length]).toEqual([0, 1])
  })

  test('backups made in the same second in two namespaces both count', async () => {
    const sites = withBranch(nightlySite(), { job: { schedule: '21:00' } })
    const times = (namespace) =>
      storeIn(sites[0])
        .snapshots.filter((own) => own.vmid === 100 && own.namespace === namespace)
        .map(({ time }) => time)
    expect(times('prod')).toEqual(times('branch'))
    for (const node of sites[0].nodes) node.tasks = []
    expect((await auditEstate(sites)).of('test').guests[0].unclaimedBackups).toBe(0)
  })
})

describe('the policy', () => {
  const run = (policy, options) => auditEstate(withBranch(nightlySite()), { policy, ...options })
  const unmatched = ({ estate }) =>
    estate.clusters.flatMap(({ findings }) => findings.filter(({ code }) => code === 'policy-matches-nothing'))
  const testedIn = ({ estate }) => estate.clusters.map(({ guests }) => guests[0].lastRestoreTest?.result ?? null)

  test('a match takes a cluster', async () => {
    const result = await run('rules: [{ match: { cluster: Branch, vmid: 100 }, minCopies: 2 }]')
    expect([result.verdicts('test')[100], result.verdicts('branch')[100]]).toEqual(['protected', 'at-risk'])
    expect([unmatched(result), result.estate.findings, result.of('test').policy.rules]).toEqual([[], [], []])
  })

  test("a rule for a cluster is not ignored when the cluster's name cannot be read", async () => {
    const policy = 'rules: [{ match: { cluster: branch }, minCopies: 2 }]'
    const faults = [[/^branch\/cluster\/status/, refuse(500)]]
    const { clusters } = await run(policy)
    const [recalled, nameless] = [
      await run(policy, { faults, lastKnown: (fits) => clusters.find(fits) }),
      await run(policy, { faults }),
    ]
    expect(recalled.verdicts('branch')[100]).toBe('at-risk')
    expect([nameless.verdicts(null)[100], nameless.estate.complete]).toEqual(['unknown', false])
  })

  test('a declared test is not ambiguous if an unreachable cluster did not have that VMID when it was last read', async () => {
    const policy = 'restoreTests: [{ vmid: 101, date: 2026-06-16 }]'
    const { clusters } = await run(policy)
    const down = await run(policy, { faults: [[/^branch/, refuse(401)]], lastKnown: (fits) => clusters.find(fits) })
    expect([down.of('test').guests[1].lastRestoreTest?.result, down.estate.findings]).toEqual(['success', []])
  })

  test('an entry that matches in another cluster is not reported here', async () => {
    const policy =
      'offSite: [far]\nrules: [{ match: { vmid: 300 }, rpo: 9d }]\nrestoreTests: [{ vmid: 300, date: 2026-06-01 }]'
    expect(unmatched(await run(policy))).toEqual([])
    expect(unmatched(await run(policy, { faults: [[/^branch/, refuse(401)]] }))).toEqual([])
  })

  test.each([
    ['{ vmid: 999 }', 'vmid: 999', 2],
    ['{ cluster: brnch }', 'cluster: brnch', 2],
    ['{ cluster: branch, vmid: 101 }', 'cluster: branch + vmid: 101', 1],
  ])('%s matches nothing', async (match, subject, count) => {
    const found = unmatched(await run(`rules: [{ match: ${match}, rpo: 9d }]`))
    expect(found.map((finding) => finding.subject)).toEqual(Array(count).fill(subject))
  })

  test.each([
    ['cluster: branch,', 'success', [null, 'success'], []],
    ['', 'success', [null, null], ['policy-ambiguous warning']],
    ['', 'failure', ['failure', 'failure'], ['policy-ambiguous warning']],
  ])('a restore test with "%s" of a VMID in both, a %s', async (cluster, result, tested, findings) => {
    const audited = await run(`restoreTests: [{ ${cluster} vmid: 100, date: 2026-06-16, result: ${result} }]`)
    expect([testedIn(audited), codesOf(audited.estate)]).toEqual([tested, findings])
  })

  test('a waiver that has come to cover a second guest says so', async () => {
    const { estate } = await run('waivers: [{ match: { vmid: 100 }, reason: scratch }]')
    expect(estate.findings).toMatchObject([{ code: 'policy-ambiguous', subject: 'vmid: 100' }])
  })
})
