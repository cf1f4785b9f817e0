import { execFileSync, spawn } from 'node:child_process'
import { once } from 'node:events'
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs'
import { createServer } from 'node:net'
import { userInfo } from 'node:os'
import { join } from 'node:path'
import { afterEach, describe, expect, onTestFinished, test, vi } from 'vitest'
import { auditSite, NOW, nightlySite } from '../../../test/sites.ts'
import { hasTool, tempDir, toolPath } from '../../../test/tools.ts'
import { DAY } from '../../proxmox/time.ts'
import { parsePoolStatus } from './pool-status.ts'

const STATUS = `  pool: tank
 state: DEGRADED
status: One or more devices could not be used.
\tSufficient replicas exist.
  scan: scrub repaired 0B in 1 days 00:10:02 with 0 errors on Sun Jun  7 00:24:01 2026
config:

\tNAME        STATE     READ WRITE CKSUM
\ttank        DEGRADED     0     0     0
\t  mirror-0  DEGRADED     0     0     0
\t    sda     ONLINE       0     0  1200
\t    sdb     UNAVAIL      0     0     0  was /dev/sdb1
\tspares
\t  sdc       AVAIL

errors: 2 data errors, use '-v' for a list
`
const DATASETS = [
  ['tank/my files', 'filesystem', 4096, 1024, NOW - 99 * DAY],
  ['tank/my files@old', 'snapshot', 1, '-', NOW - 40 * DAY],
  ['tank/my files@new', 'snapshot', 1, '-', NOW - DAY],
  ['tank/base-9-disk-0', 'volume', 8192, 0, NOW - 99 * DAY],
  ['tank/base-9-disk-0@__base__', 'snapshot', 1, '-', NOW - 99 * DAY],
]
const AS_TEXT = DATASETS.map((row) => row.join('\t')).join('\n')
const AS_JSON = JSON.stringify({
  datasets: Object.fromEntries(
    DATASETS.map(([name, type, used, held, creation]) => [
      name,
      {
        name,
        type: type.toUpperCase(),
        properties: { used: { value: used }, usedbysnapshots: { value: held }, creation: { value: creation } },
      },
    ]),
  ),
})

const print = (text) => `cat <<'END'\n${text}\nEND`
const NO_JSON = `case "$*" in *-j*) echo "invalid option 'j'" >&2; exit 2;; esac\n[ "$TZ$LC_ALL" = UTCC ] || exit 9\n`
const OLD_ZFS = {
  zfs: NO_JSON + print(AS_TEXT),
  zpool: `${NO_JSON}if [ "$1" = list ]; then\n${print('tank\t1000\t850\t150\t12\t85\t1.00\tDEGRADED')}\nelse\n${print(STATUS)}\nfi`,
}

function standIns(programs) {
  const folder = tempDir()
  for (const [name, body] of Object.entries(programs))
    writeFileSync(join(folder, name), `#!/bin/sh\n${body}\n`, { mode: 0o755 })
  return folder
}

function auditLocally(programs, env) {
  vi.stubEnv('PATH', `${standIns(programs)}:${process.env.PATH}`)
  return auditSite(nightlySite(), { env: { ZFS_HOSTS: 'local', ...env } })
}
afterEach(() => vi.unstubAllEnvs())

function expectDatasets({ report }) {
  expect(report.infrastructure.zfsDatasets).toMatchObject([
    { name: 'tank/my files', usedBytes: 4096, snapshotBytes: 1024, snapshots: 2, newestAt: '2026-06-16T09:00:00Z' },
    { name: 'tank/base-9-disk-0', type: 'volume', snapshots: 1 },
  ])
  expect(report.findings.filter(({ code }) => code === 'zfs-snapshot-old')).toMatchObject([
    { subject: expect.stringMatching(/my files$/) },
  ])
}

test('an old snapshot is not resolved by turning ZFS_HOSTS off', async () => {
  const latest = await auditLocally(OLD_ZFS)
  expectDatasets(latest)
  const { changes } = (await auditSite(nightlySite(), { latest })).report
  expect(changes.filter(({ code }) => code === 'zfs-snapshot-old')).toEqual([])
})

test('zpool status as text', () => {
  const [pool] = parsePoolStatus(STATUS, 'text').value
  expect(pool).toMatchObject({
    name: 'tank',
    state: 'DEGRADED',
    dataErrors: 2,
    scan: { endWall: Date.UTC(2026, 5, 7, 0, 24, 1) / 1000 },
  })
  const lines = pool.vdevs.map(({ depth, name, state, checksum }) => `${depth} ${name} ${state} ${checksum}`)
  expect(lines).toEqual([
    '0 tank DEGRADED 0',
    '1 mirror-0 DEGRADED 0',
    '2 sda ONLINE 1200',
    '2 sdb UNAVAIL 0',
    '0 spares null null',
    '1 sdc AVAIL null',
  ])
})

test.each([
  ['', 'never'],
  ['  scan: scrub in progress since Sun Jun  7 00:24:01 2026', 'scrubbing'],
  ['  scan: scrub canceled on Sun Jun  7 00:24:01 2026', 'unknown'],
  ['  scan: resilvered 1G in 00:01:00 with 0 errors on Sun Jun  7 00:24:01 2026', 'resilver'],
  [' scrub: error scrub in progress since Sun Jun  7 00:24:01 2026', 'unknown'],
])('the scan line %j', (line, kind) =>
  expect(parsePoolStatus(STATUS.replace(/.*scan:.*/, line), 'text').value[0].scan).toEqual({ kind }),
)

test('OpenZFS without JSON', async () => {
  const result = await auditLocally(OLD_ZFS)
  expectDatasets(result)
  expect(result.alarms).toEqual(
    expect.arrayContaining(['zfs-pool-unhealthy critical', 'zfs-pool-filling warning', 'zfs-device-errors warning']),
  )
  expect(result.anomalies).toEqual([])
})

test('OpenZFS with JSON, which prints nothing for no pools', async () => {
  const result = await auditLocally({ zfs: `[ "$2" = -j ] && ${print(AS_JSON)}`, zpool: 'true' })
  expectDatasets(result)
  expect(result.anomalies).toEqual([])
})

test.each([
  ['is missing', 'exit 127', 'command-missing'],
  ['fails', 'echo permission denied >&2; exit 1', 'command-failed'],
  ['hangs', 'sleep 600', 'timeout'],
])('a command that %s is a named gap, and the report stays complete', async (_how, body, cause) => {
  const { report } = await auditLocally({ zfs: body, zpool: body }, { ZFS_TIMEOUT_SECONDS: '1' })
  expect(report.anomalies[0]).toMatchObject({ code: 'command-failed', component: 'zfs', details: { cause } })
  expect([report.complete, report.visibility.zfsDatasets]).toEqual([true, 'missing'])
})

// sshd runs a command through the account's shell, which a service account lacks.
const canLogIn = ['sshd', 'ssh', 'ssh-keygen'].every(hasTool) && !/nologin|false/.test(userInfo().shell)

describe.skipIf(!canLogIn)('over a real sshd on loopback', () => {
  async function auditOverSsh(identity) {
    const folder = standIns(OLD_ZFS)
    const at = (name) => join(folder, name)
    for (const key of ['host', 'known', 'stranger'])
      execFileSync('ssh-keygen', ['-q', '-t', 'ed25519', '-N', '', '-f', at(key)])
    const probe = createServer().listen(0, '127.0.0.1')
    await once(probe, 'listening')
    const { port } = probe.address()
    await new Promise((resolve) => probe.close(resolve))

    const server = [
      `ListenAddress 127.0.0.1:${port}`,
      `HostKey ${at('host')}`,
      `AuthorizedKeysFile ${at('known.pub')}`,
      // With a home of its own, the shell reads none of the tester's start-up files.
      `SetEnv PATH=${folder}:/usr/bin:/bin HOME=${folder}`,
    ]
    writeFileSync(
      at('sshd_config'),
      [
        ...server,
        'PidFile none',
        'StrictModes no',
        'PasswordAuthentication no',
        'KbdInteractiveAuthentication no',
        'UsePAM yes',
      ].join('\n'),
    )
    writeFileSync(at('known_hosts'), `[127.0.0.1]:${port} ${readFileSync(at('host.pub'))}`)
    writeFileSync(
      at('ssh_config'),
      `IdentityFile ${at(identity)}\nIdentitiesOnly yes\nIdentityAgent none\nUserKnownHostsFile ${at('known_hosts')}\n`,
    )
    // As root, sshd wants the folder that its service would make.
    if (process.getuid() === 0) mkdirSync('/run/sshd', { recursive: true })
    const sshd = spawn(toolPath('sshd'), ['-D', '-e', '-f', at('sshd_config')])
    onTestFinished(() => sshd.kill())
    await new Promise((resolve, reject) => {
      sshd.on('exit', reject).stderr.on('data', (text) => /listening/.test(text) && resolve())
    })
    return auditSite(nightlySite(), {
      env: { ZFS_HOSTS: `${userInfo().username}@127.0.0.1:${port}`, ZFS_SSH_CONFIG: at('ssh_config') },
    })
  }

  test('datasets and pools are read', async () => {
    const result = await auditOverSsh('known')
    expectDatasets(result)
    expect(result.report.zfsPools.at(-1)).toMatchObject({
      name: 'tank',
      health: 'DEGRADED',
      lastScrub: '2026-06-07T00:24:01Z',
    })
  })

  test('a refused login is one named gap', async () => {
    const { report } = await auditOverSsh('stranger')
    expect(report.anomalies).toMatchObject([
      { code: 'command-failed', details: { status: 255, detail: expect.stringContaining('Permission denied') } },
    ])
  })
})
