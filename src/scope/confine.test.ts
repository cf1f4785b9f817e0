import { expect, test } from 'vitest'
import { playPbsJobs } from '../../fixtures/simulator/backups.ts'
import { addBranch, auditEstate } from '../../test/estates.ts'
import { addOffsite, answer, nightlySite, refuse, storeIn } from '../../test/sites.ts'
import { audit } from '../audit/index.ts'
import { Evidence } from '../model/evidence/index.ts'

const POLICY = `
offSite: [pbs-b, pbs-a]
rules:
  - { match: { name: [acme-app100, web] }, rpo: 9d }
  - { match: { cluster: [acme, test], vmid: 100 }, grace: 7h }
waivers:
  - { match: { name: "acme-*" }, reason: acme pays for none, until: 2020-01-01 }
  - { finding: orphan-backup, subject: pbs-a/main/acme/vm/7, reason: kept for acme }
  - { finding: no-encryption, reason: on our own premises }
restoreTests:
  - { cluster: acme, vmid: 100, date: 2026-06-01, note: drill at acme }
`

/** Everything of the other customer has "acme" in its name. */
function provider() {
  const site = nightlySite()
  const [server] = site.servers
  addOffsite(site).sync.push({
    ...{ id: 'pull-acme', store: 'vault', ns: 'acme-copy', schedule: '03:00' },
    ...{ remote: 'pbs-a', 'remote-store': 'main', 'remote-ns': 'acme' },
  })
  server.users.push({ userid: 'acme@pbs', email: 'it@acme.example', tokens: [{ tokenid: 'acme@pbs!backup' }] })
  server.stores.push({ ...server.stores[0], name: 'acme-store', snapshots: [] })
  server.prune.push({ id: 'prune-acme', store: 'main', ns: 'acme', schedule: '06:30', keep: { daily: 3 } })
  const other = addBranch(site, { name: 'acme', account: 'acme@pbs!backup' })
  playPbsJobs(site)
  server.verify[0]['last-run-state'] = 'unable to read ns/acme/vm/100/2026-06-16T22:00:00Z'
  server.tapes = [{ label: 'T1', snapshots: storeIn(site).snapshots }]
  return [site, other]
}

const TREE = {
  '/datastore/main/prod': { 'Datastore.Backup': true },
  '/datastore/main/acme': { 'Datastore.Backup': true },
}
const OPTIONS = {
  policy: POLICY,
  env: { PBS_HOSTNAMES: '192.0.2.9=acme-vault' },
  faults: [[/auth-id=pve@pbs!cluster$/, answer(TREE)]],
}

test("one cluster's evidence and report hold nothing of the other, and its guests are judged the same", async () => {
  const whole = await auditEstate(provider(), OPTIONS)
  const previous = audit(whole.evidence[0]).digest
  const history = async () => ({ latest: { evidence: whole.evidence[0], digest: previous }, unreadable: [] })
  const { evidence, of } = await auditEstate(provider(), { ...OPTIONS, only: ['test'], history })
  expect(JSON.stringify(previous)).toMatch(/acme/)
  expect(JSON.stringify([evidence, audit(evidence[0])]).match(/.{0,60}acme.{0,20}/g)).toBeNull()
  expect(of('test').guests).toEqual(whole.of('test').guests)
  expect(of('test').guests[0].copies).toBe(3)
  expect(of('test').changes).toEqual([])
  expect(of('test').waivedFindings.map(({ code }) => code)).toEqual(['no-encryption'])
  expect(of('test').findings.map(({ code }) => code)).toContain('pbs-job-failed')
  expect(Evidence.safeParse(JSON.parse(JSON.stringify(evidence[0]))).error).toBeUndefined()
})

test('a server that holds nothing of it is left out, unless it could not be asked', async () => {
  const sites = provider()
  sites[0].servers[1].sync.shift()
  const serversOf = async (faults) =>
    (await auditEstate(sites, { only: ['test'], faults })).evidence[0].pbs.map(({ name }) => name)
  expect(await serversOf([])).toEqual(['pbs-a'])
  expect(await serversOf([[/^pbs-b/, refuse(401)]])).toEqual(['pbs-a', 'pbs-b'])
})

test.each([
  ['a VMID of ours', [100], 1],
  ['VMIDs of its own', [300], 1],
  ['nothing', [], 0],
])('another cluster that backs up %s in our namespace is noticed without being read', async (_what, vmids, count) => {
  const site = nightlySite()
  const { found } = await auditEstate([site, addBranch(site, { namespace: 'prod', vmids })], { only: ['test'] })
  expect(found('test', 'shared-namespace').map(({ severity }) => severity)).toEqual(Array(count).fill('warning'))
})

test('a namespace that it only restores from is not called shared', async () => {
  const site = nightlySite()
  const { found } = await auditEstate([site, addBranch(site, { namespace: 'prod', job: null })], { only: ['branch'] })
  expect(found('branch', 'shared-namespace')).toEqual([])
})

test("a job on its own namespace keeps its error, unless it also reaches another's below", async () => {
  const errorWith = async (namespace) => {
    const site = nightlySite()
    const sites = [site, addBranch(site, { namespace })]
    Object.assign(site.servers[0].verify[0], { ns: 'prod', 'last-run-state': 'cannot read vm/300' })
    return (await auditEstate(sites, { only: ['test'] })).found('test', 'pbs-job-failed')[0].details.error
  }
  expect(await errorWith('acme')).toBe('cannot read vm/300')
  expect(await errorWith('prod/acme')).not.toContain('300')
})
