import { expect, test } from 'vitest'
import { addBranch, auditEstate } from '../../test/estates.ts'
import { answer, nightlySite, refuse } from '../../test/sites.ts'
import { missing, readFailure } from '../model/part.ts'

function twoClusters(options) {
  const site = nightlySite()
  return [site, addBranch(site, options)]
}
const namesOf = ({ clusters }) => clusters.map(({ cluster }) => cluster)

test('each PBS is asked nothing twice, even of a namespace that two clusters use', async () => {
  const calls = []
  const run = await auditEstate(twoClusters({ namespace: 'prod' }), { calls })
  const toPbs = calls.filter((call) => call.startsWith('pbs-a') && !call.endsWith('/localhost/status'))
  expect(namesOf(run)).toEqual(['test', 'branch'])
  expect(toPbs.filter((call) => call.includes('/snapshots'))).toHaveLength(1)
  expect(toPbs).toEqual([...new Set(toPbs)])
})

test('a cluster that cannot be read is named, and makes the estate incomplete', async () => {
  const { estate } = await auditEstate(twoClusters(), { faults: [[/^branch/, refuse(401)]] })
  expect(estate).toMatchObject({
    complete: false,
    clusters: [{ cluster: 'test', complete: true }],
    unreadClusters: [{ name: 'branch.example.org:8006', message: expect.stringContaining('PVE2_API_TOKEN_SECRET') }],
  })
})

test('it keeps the name under which it was last read, and its backups stay its own', async () => {
  const sites = twoClusters({ namespace: 'prod' })
  const [, earlier] = (await auditEstate(sites)).clusters
  const lastKnown = (fits) => [earlier].find(fits)
  const run = await auditEstate(sites, { faults: [[/^branch/, refuse(401)]], lastKnown })
  expect(run.unread.map(({ name }) => name)).toEqual(['branch'])
  expect(run.found('test', 'orphan-backup')).toEqual([])
  expect(run.found('test', 'shared-namespace')).toHaveLength(1)
})

test('with none read there is no report, and each cause is given', async () => {
  await expect(auditEstate(twoClusters(), { faults: [[/^(pve1|branch)/, refuse(401)]] })).rejects.toThrow(
    /No cluster could be read.*PVE_API_TOKEN_ID.*PVE2_API_TOKEN_ID/,
  )
})

test('a second block for one cluster, through another node, is a warning and no cluster', async () => {
  const site = nightlySite()
  const run = await auditEstate([site, site], { env: { PVE2_NAME: 'again' } })
  expect([namesOf(run), run.unread]).toEqual([['test'], []])
  expect(run.warnings).toEqual([expect.stringMatching(/^PVE2_API_URL points to the same cluster as PVE_API_URL/)])
})

test.each([
  ['their guests', (site) => site.guests.slice(0, 1), []],
  [
    "their nodes' certificates",
    (site) => site.guests,
    ['pve1', 'test'].map((host) => [
      new RegExp(`^${host}/nodes$`),
      answer([{ node: 'pve1', status: 'online', ssl_fingerprint: host }]),
    ]),
  ],
])('two clusters of one name, told apart by %s, are told the fix', async (_what, guestsOf, faults) => {
  const site = nightlySite()
  const sites = [site, { ...site, guests: guestsOf(site) }]
  const { unread } = await auditEstate(sites, { faults })
  expect(unread).toEqual([{ name: 'test (PVE2)', message: expect.stringMatching(/same name, "test".*PVE2_NAME/) }])
  expect(namesOf(await auditEstate(sites, { faults, env: { PVE2_NAME: 'other' } }))).toEqual(['test', 'other'])
})

test('a cluster that is down keeps its name from another that has the same', async () => {
  const sites = twoClusters({ name: 'test', namespace: 'branch' })
  const { clusters } = await auditEstate(sites)
  const down = { faults: [[/^pve1/, refuse(401)]], lastKnown: (fits) => clusters.find(fits) }
  await expect(auditEstate(sites, down)).rejects.toThrow(/same name, "test".*PVE2_NAME/)
  await expect(auditEstate(sites, { ...down, only: ['test'] })).rejects.toThrow(/same name, "test"/)
})

test.each([
  ['in the settings', { PVE2_NAME: 'Branch' }, []],
  ['its own', {}, ['pve1/cluster/status']],
])('--cluster asks the others for nothing, or for their name, when the name is %s', async (_what, env, asked) => {
  const calls = []
  const run = await auditEstate(twoClusters(), { only: ['branch'], env, calls })
  expect(run.clusters).toHaveLength(1)
  expect(calls.filter((call) => call.startsWith('pve1') || call.includes('ns=prod'))).toEqual(asked)
})

test('an unknown name is an error only when the names of all the clusters are known', async () => {
  await expect(auditEstate(twoClusters(), { only: ['lyon'] })).rejects.toMatchObject({ known: ['test', 'branch'] })
  const { unread } = await auditEstate(twoClusters(), { only: ['test', 'lyon'], faults: [[/^branch/, refuse(401)]] })
  expect(unread).toEqual([{ name: 'lyon', message: expect.not.stringContaining('branch') }])
})

test.each([
  ['a node that one cluster has', 'pve2', [], [['pve2'], []]],
  ['a name that both have', 'pve1', [], [['ssh:pve1'], ['ssh:pve1']]],
  ["one cluster's address", 'branch.example.org', [], [[], ['branch.example.org']]],
  ['a name that an unread cluster may have', 'pve2', ['test'], [[]]],
])('a ZFS host that is %s', async (_what, ZFS_HOSTS, only, expected) => {
  const runCommand = async () => missing(readFailure('command-missing', 'zfs'))
  const { clusters } = await auditEstate(twoClusters(), { env: { ZFS_HOSTS }, only, runCommand })
  expect(clusters.map(({ health }) => health.zfsHosts.map(({ name }) => name))).toEqual(expected)
})
