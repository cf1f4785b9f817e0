import { randomInt, randomUUID } from 'node:crypto'
import { readFileSync } from 'node:fs'
import { createSecureContext } from 'node:tls'
import { describe, expect, test } from 'vitest'
import { pbsResult, pveTable, serve, serveCluster } from '../../test/setup-site.ts'
import { addingCluster, addingPbs, machine, NO_PBS, setUpOn } from '../../test/setup-wizard.ts'
import { parseServerUrl } from '../config/servers.ts'
import { tlsSettingsFor } from './block.ts'
import { readCertificate } from './certificate.ts'

const pbsStorages = (site) => site.storages.filter(({ type }) => type === 'pbs')

async function setUpOnce(options) {
  const [served, here] = [await serveCluster(options), machine()]
  await setUpOn(here, [...addingCluster(served.pve), ...addingPbs(served.pbs)])
  return { ...served, here }
}

test('no token is sent before its certificate is confirmed, and no PBS is contacted before its address is', async () => {
  const [{ pve, pbs }, here] = [await serveCluster(), machine()]
  const seen = []
  const noting = (count, answer) => () => {
    seen.push(count())
    return answer
  }
  const [requests, connections] = [() => pve.requests.length, () => pbs.connections]
  const { lines } = await setUpOn(here, [
    ['address of a node', pve.address],
    ['fingerprints match?', noting(requests, '')],
    ['fingerprints match?', noting(requests, pbs.fingerprint)],
    ['address of a node', `https://${pve.address}/#v1:0:18`],
    ['fingerprints match?', noting(requests, `│ fingerprint │ ${pve.fingerprint.toUpperCase()} │`)],
    ['Paste the whole', noting(requests, pve.secret)],
    ['Connect to', noting(connections, '')],
    ['Connect to', noting(connections, 'yes')],
    ['Paste the whole', pbsResult(pbs.secret)],
  ])
  expect(seen).toEqual([0, 0, 0, 0, 0, 0])
  expect(here.values()).toEqual({
    REPORT_OUTPUT_DIR: expect.any(String),
    ...{ PVE_API_URL: `https://${pve.address}`, PVE_FINGERPRINT: pve.fingerprint },
    ...{ PVE_API_TOKEN_ID: 'report@pve!audit', PVE_API_TOKEN_SECRET: pve.secret },
    ...{ PBS01_API_URL: `https://${pbs.address}`, PBS01_FINGERPRINT: pbs.fingerprint },
    ...{ PBS01_API_TOKEN_ID: 'report@pbs!audit', PBS01_API_TOKEN_SECRET: pbs.secret },
    REPORT_LANGUAGE: 'fr',
  })
  expect(lines.filter((line) => line.length > 80 && !line.includes('* * *'))).toEqual([])
})

test('each wrong paste is named, and a token that exists gets a block with another name', async () => {
  const [{ pve, pbs }, here] = [await serveCluster(), machine()]
  const { said } = await setUpOn(here, [
    ...addingCluster(pve).slice(0, 2),
    ['Paste the whole', 'my root password'],
    ['Paste the whole', pbsResult(pbs.secret)],
    ['Paste the whole', pveTable(randomUUID())],
    ['Paste the whole', '400 Parameter verification failed.\ntokenid: Token already exists.'],
    ['Paste the whole', pve.secret],
    NO_PBS,
  ])
  const [, name] = /token add report@pve (audit-\d{8}-\d{6})/.exec(said)
  expect(said).toMatch(/has no token secret.*so it was not sent.*refused that secret.*already exists/)
  expect(here.values().PVE_API_TOKEN_ID).toBe(`report@pve!${name}`)
  expect(JSON.stringify(pve.requests)).not.toMatch(new RegExp(`password|${pbs.secret}`))
  expect(pbs.connections).toBe(0)
})

test('an address that is closed, malformed or of the other product is asked for again', async () => {
  const [{ pve, pbs }, closed] = [await serveCluster(), await serve(() => {})]
  closed.stop()
  const { said } = await setUpOn(machine(), [
    ['address of a node', closed.address],
    ['address of a node', `http://${pve.address}`],
    ...addingCluster({ ...pbs, secret: pve.secret }),
    ...addingCluster(pve),
    NO_PBS,
  ])
  expect(said).toMatch(/nothing listens on that port.*use https.*That address is a Proxmox Backup Server/)
})

test('a certificate is pinned, unless a CA signed it for that address', async () => {
  const { port, identity, fingerprint } = await serve(() => {})
  const certificateAt = (host, roots) =>
    readCertificate(parseServerUrl(`${host}:${port}`, 'pve'), roots && createSecureContext({ ca: roots }))
  const seen = await Promise.all([
    certificateAt('127.0.0.1'),
    certificateAt('localhost', [identity.cert]),
    certificateAt('127.0.0.1', [identity.cert]),
  ])
  const pinned = { mode: 'fingerprint', pins: [fingerprint] }
  expect(seen.map(({ signedByPublicCa }) => signedByPublicCa)).toEqual(['no', 'elsewhere', 'here'])
  expect(seen.map(tlsSettingsFor)).toEqual([pinned, pinned, { mode: 'ca' }])
})

test('a token without its grant gets the commands, and is checked again', async () => {
  const { pve } = await serveCluster()
  pve.answers['/access/permissions'] = {}
  const grant = () => {
    pve.answers = {}
    return ''
  }
  const { said } = await setUpOn(machine(), [
    ...addingCluster(pve),
    ['Check again?', ''],
    ['Check again?', grant],
    NO_PBS,
  ])
  expect(said.match(/lacks privileges.*?--tokens 'report@pve!audit' Check again/g)).toHaveLength(2)
})

describe('a PBS', () => {
  test('whose certificate is not the one that PVE holds needs the admin to confirm it', async () => {
    const [{ pve, pbs }, here] = [await serveCluster(), machine()]
    await pbs.renew()
    const { said } = await setUpOn(here, [
      ...addingCluster(pve),
      ['Connect to', 'yes'],
      ['fingerprints match?', 'no'],
      NO_PBS,
    ])
    expect([said, pbs.requests, here.values().PBS01_API_URL]).toEqual([
      expect.stringContaining('does NOT match the fingerprint'),
      [],
      undefined,
    ])
  })

  test('that is read at another address is linked to its storages, and not offered again', async () => {
    const edit = (site) => {
      for (const storage of pbsStorages(site))
        Object.assign(storage, { server: '127.0.0.7', port: 1, fingerprint: undefined })
    }
    const [{ pve, pbs }, here] = [await serveCluster({ edit }), machine()]
    await setUpOn(here, [
      ...addingCluster(pve),
      ['Connect to', pbs.address],
      ['fingerprints match?', 'y'],
      ['Paste the whole', pbs.secret],
    ])
    expect(here.values().PBS_HOSTNAMES).toBe('127.0.0.7:1=127.0.0.1')
    expect((await setUpOn(here, [])).said).not.toContain('Connect to')
  })

  test("with odd names in PVE's answer leaves them text, and proposes no such address", async () => {
    const edit = (site) =>
      Object.assign(pbsStorages(site)[0], { storage: 'a\x1b[2J\nb', server: '$(id)\nPING_URL=x,y' })
    const [{ pve, pbs }, here] = [await serveCluster({ edit }), machine()]
    const { lines } = await setUpOn(here, [
      ...addingCluster(pve),
      ['Address of that PBS', 'yes'],
      ['Address of that PBS', pbs.address],
      ['Paste the whole', pbs.secret],
    ])
    expect(lines.filter((line) => /\p{Cc}/u.test(line))).toEqual([])
    expect(readFileSync(here.file, 'utf8')).not.toMatch(/PING_URL|\$\(/)
  })

  test('that no storage names can be added later, and only once', async () => {
    const { here, pbs } = await setUpOnce()
    const offsite = await serve(pbs.listener)
    await setUpOn(here, [
      ['Another PBS', offsite.address],
      ['fingerprints match?', 'yes'],
      ['Paste the whole', pbsResult(offsite.secret)],
      ['Another PBS', offsite.address],
      ['Another PBS', `localhost:${pbs.port}`],
      ['fingerprints match?', 'yes'],
    ])
    const addresses = Object.entries(here.values()).filter(([name]) => /^PBS.*URL$/.test(name))
    expect(addresses).toEqual([
      ['PBS01_API_URL', `https://${pbs.address}`],
      ['PBS02_API_URL', `https://${offsite.address}`],
    ])
  })
})

describe("a PBS token's privileges", () => {
  const addingPbsThen = ({ pve, pbs }, ...steps) => [...addingCluster(pve), ...addingPbs(pbs), ...steps]
  const pathOf = ({ datastore, namespace }) => ['/datastore', datastore, namespace].filter(Boolean).join('/')

  /** The token has one privilege, on the namespaces of the cluster's storages, and nothing else. */
  function makeTenant({ site, pbs }, privilege) {
    const tree = pbsStorages(site).map((storage) => [pathOf(storage), { [privilege]: true }])
    Object.assign(pbs.answers, { '/access/permissions': Object.fromEntries(tree), '/access/acl': [] })
  }

  test('a NoAccess entry gets the command that removes it, and is checked again', async () => {
    const served = await serveCluster()
    const [server] = served.site.servers
    const path = `/datastore/${server.stores[0].name}`
    server.barred = [path]
    const removeEntry = () => {
      server.barred = []
      return 'yes'
    }
    const { lines } = await setUpOn(machine(), addingPbsThen(served, ['Check again?', removeEntry]))
    expect(lines.filter((line) => /acl update .*'report@pbs/.test(line))).toEqual([
      `  proxmox-backup-manager acl update ${path} NoAccess --auth-id 'report@pbs!audit' --delete true`,
    ])
  })

  test("a tenant's token is accepted without roles on the whole server, also on a second run", async () => {
    const [served, here] = [await serveCluster(), machine()]
    makeTenant(served, 'Datastore.Audit')
    const [first, second] = [await setUpOn(here, addingPbsThen(served)), await setUpOn(here, [])]
    expect(first.said).toContain("This is a tenant's token")
    expect(second.said).toContain(`${served.pbs.address} is already in the settings. It works.`)
    expect(first.said + second.said).not.toContain('lacks privileges')
  })

  test("a tenant's token is accepted when the PBS is reached at another address than the storage's", async () => {
    const edit = (site) => {
      for (const storage of pbsStorages(site))
        Object.assign(storage, { server: '127.0.0.7', port: 1, fingerprint: undefined })
    }
    const [served, here] = [await serveCluster({ edit }), machine()]
    makeTenant(served, 'Datastore.Audit')
    const first = await setUpOn(here, [
      ...addingCluster(served.pve),
      ['Connect to', served.pbs.address],
      ['fingerprints match?', 'yes'],
      ['Paste the whole', `customer@pbs!report:${served.pbs.secret}`],
    ])
    expect(here.values().PBS01_API_TOKEN_ID).toBe('customer@pbs!report')
    expect(first.said + (await setUpOn(here, [])).said).not.toContain('lacks privileges')
  })

  test('a tenant who can only write backups is told which role to ask the provider for', async () => {
    const served = await serveCluster()
    makeTenant(served, 'Datastore.Backup')
    const grant = () => makeTenant(served, 'Datastore.Audit') ?? 'yes'
    const { said } = await setUpOn(machine(), addingPbsThen(served, ['Check again?', grant]))
    expect(said).toContain(`DatastoreAudit to the token and to its user on: ${pathOf(pbsStorages(served.site)[0])} `)
    expect(said).toContain("This is a tenant's token")
  })

  test("a token that sees one datastore is not taken for a tenant's on a PBS that no storage uses", async () => {
    const served = await setUpOnce()
    const offsite = await serve(served.pbs.listener)
    makeTenant({ site: served.site, pbs: offsite }, 'Datastore.Audit')
    const { said } = await setUpOn(served.here, [
      ['Another PBS', offsite.address],
      ['fingerprints match?', 'yes'],
      ['Paste the whole', pbsResult(offsite.secret)],
      ['Check again?', 'no'],
    ])
    expect(said).toMatch(/lacks privileges.*acl update \/remote RemoteAudit/)
    expect(said).not.toContain("This is a tenant's token")
  })
})

describe('run again', () => {
  test('it follows a PBS that has moved', async () => {
    const { here, pbs } = await setUpOnce()
    const [before, moved] = [here.values(), await serve(pbs.listener, { identity: pbs.identity, secret: pbs.secret })]
    pbs.stop()
    await setUpOn(here, [
      ['Another PBS', moved.address],
      ['fingerprints match?', 'yes'],
    ])
    expect(here.values()).toEqual({ ...before, PBS01_API_URL: `https://${moved.address}` })
  })

  test('it changes nothing when nothing is new', async () => {
    const { here, pve } = await setUpOnce()
    const before = readFileSync(here.file, 'utf8')
    const { said } = await setUpOn(here, [['another cluster', pve.address]])
    expect([readFileSync(here.file, 'utf8'), said]).toEqual([
      before,
      expect.stringMatching(/already in the settings.*needed no change/),
    ])
  })

  test('it adds a cluster, under a name of its own, and knows the PBS that they share', async () => {
    const { here, pbs } = await setUpOnce()
    const edit = (site) => Object.assign(pbsStorages(site)[0], { server: 'localhost', fingerprint: pbs.fingerprint })
    const other = await serveCluster({ edit })
    other.pve.answers['/cluster/status'] = [{ type: 'node', name: 'generated', online: 0, ip: '127.0.0.8' }]
    const before = here.values()
    await setUpOn(here, [
      ...addingCluster(other.pve, 'another cluster'),
      ['Name of this cluster', 'Generated'],
      ['Name of this cluster', "l'annexe #2"],
    ])
    expect(here.values()).toEqual({
      ...before,
      ...{
        PVE2_API_URL: `https://${other.pve.address}`,
        PVE2_FINGERPRINT: other.pve.fingerprint,
        PVE2_NAME: "l'annexe #2",
      },
      ...{ PVE2_API_TOKEN_ID: 'report@pve!audit', PVE2_API_TOKEN_SECRET: other.pve.secret },
    })
  })

  test('it tells two clusters apart that share a certificate', async () => {
    const { here, pve } = await setUpOnce()
    const other = await serveCluster({ name: 'annex', identity: pve.identity })
    await setUpOn(here, [
      ...addingCluster(other.pve, 'another cluster').toSpliced(2, 0, ['one of its nodes?', 'no']),
      NO_PBS,
    ])
    expect(JSON.stringify(other.pve.requests)).not.toContain(pve.secret)
    expect(here.values()).toMatchObject({ PVE_API_URL: `https://${pve.address}`, PVE2_NAME: 'annex' })
  })

  test.each([true, false])('it knows another node of a cluster (by its certificate: %s)', async (listed) => {
    const { here, pve } = await setUpOnce()
    const second = await serve(pve.listener, { secret: pve.secret })
    second.answers = pve.answers
    if (listed) pve.answers['/nodes'] = [{ node: 'pve2', ssl_fingerprint: second.fingerprint.toUpperCase() }]
    await setUpOn(here, addingCluster(second, 'another cluster').slice(0, listed ? 2 : 3))
    expect(here.values()).toMatchObject({
      PVE_API_URL: `https://${pve.address},https://${second.address}`,
      PVE_FINGERPRINT: `${pve.fingerprint},${second.fingerprint}`,
    })
    expect(here.values()).not.toHaveProperty('PVE2_API_URL')
  })

  test.each([
    ['the first', [0]],
    ['the second', [1]],
    ['both', [0, 1]],
  ])('of two nodes, it fixes the renewed certificate of %s', async (_which, renewed) => {
    const { here, pve } = await setUpOnce()
    const nodes = [pve, await serve(pve.listener, { secret: pve.secret })]
    await setUpOn(here, addingCluster(nodes[1], 'another cluster'))
    for (const index of renewed) await nodes[index].renew()
    await setUpOn(
      here,
      renewed.map(() => ['fingerprints match?', 'yes']),
    )
    expect(here.values().PVE_FINGERPRINT.split(',').sort()).toEqual(nodes.map(({ fingerprint }) => fingerprint).sort())
  })

  test('it fixes a renewed certificate and a lost token, and only those', async () => {
    const { here, pve, pbs } = await setUpOnce()
    const before = here.values()
    await pve.renew()
    pbs.secret = randomUUID()
    pve.requests = []
    const confirm = () => (pve.requests.length === 0 ? 'yes' : 'no')
    await setUpOn(here, [
      ['fingerprints match?', confirm],
      ['Paste the whole', pbsResult(pbs.secret)],
    ])
    expect(here.values()).toEqual({ ...before, PVE_FINGERPRINT: pve.fingerprint, PBS01_API_TOKEN_SECRET: pbs.secret })
  })
})

describe('the other nodes of a cluster', () => {
  async function clusterOfFour() {
    const { pve } = await serveCluster()
    const subnet = `127.${randomInt(1, 255)}.${randomInt(255)}`
    const others = await Promise.all([2, 3, 4].map((n) => serve(pve.listener, { host: `${subnet}.${n}`, port: 8006 })))
    const nodes = [pve, ...others].map((node, i) => ({
      node: `pve${i + 1}`,
      ip: node.address.split(':')[0],
      ssl_fingerprint: node.fingerprint,
    }))
    pve.answers['/nodes'] = nodes
    pve.answers['/cluster/status'] = [
      { type: 'cluster', name: 'four' },
      ...nodes.map(({ node, ip }) => ({ type: 'node', name: node, ip })),
    ]
    return { pve, others }
  }

  test('are added for failover, if they answer with the certificate that the cluster knows', async () => {
    const [{ pve, others }, here] = [await clusterOfFour(), machine()]
    await others[1].renew()
    others[2].stop()
    const { said } = await setUpOn(here, [...addingCluster(pve), ['Test these nodes', 'yes'], NO_PBS])
    expect(said).toMatch(
      /pve2 was added. pve3 was not added: its certificate.*pve4 was not added: it cannot be reached/,
    )
    expect(here.values()).toMatchObject({
      PVE_API_URL: `https://${pve.address},https://${others[0].address}`,
      PVE_FINGERPRINT: `${pve.fingerprint},${others[0].fingerprint}`,
    })
  })

  test('are not contacted unless the admin agrees', async () => {
    const { pve, others } = await clusterOfFour()
    await setUpOn(machine(), [...addingCluster(pve), ['Test these nodes', 'no'], NO_PBS])
    expect(others.map(({ connections }) => connections)).toEqual([0, 0, 0])
  })
})
