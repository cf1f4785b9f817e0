import { execFileSync } from 'node:child_process'
import { describe, expect, test } from 'vitest'
import { runJob } from '../../../fixtures/simulator/backups.ts'
import { recordEvent } from '../../../fixtures/simulator/guest-events.ts'
import {
  addJob,
  addOffsite,
  answer,
  auditSite,
  collectSite,
  failing,
  forget,
  guestIn,
  LAST_NIGHT,
  MISSED,
  NOW,
  newestSnapshot,
  nightlySite,
  refuse,
  storeIn,
} from '../../../test/sites.ts'
import { GUEST_CAUSES } from '../../model/codes.ts'
import { DAY, HOUR } from '../../proxmox/time.ts'
import { ActionWords } from '../../render/documents/nightly/view/actions.ts'
import { Translator } from '../../render/i18n/translator.ts'
import { actionText } from '../../render/messages/action-text.ts'
import { audit } from '../index.ts'

const KEEP = '--prune-backups keep-all=1'
const edited = (site, edit) => {
  edit(site)
  return site
}
const failsWith = (error) => () => nightlySite(failing(100, error))
const missed = (edit) => () => edited(nightlySite(MISSED), edit)
const healthy = (edit) => () => edited(nightlySite(), edit)
const configure = (config, vmid = 100) => healthy((site) => Object.assign(guestIn(site, vmid).config, config))
const hanging = (at) =>
  nightlySite({ interruption: ({ vmid }, start) => (vmid === 100 && start === at ? 'hangs' : undefined) })
const dropLast = (site) => storeIn(site).snapshots.splice(storeIn(site).snapshots.indexOf(newestSnapshot(site, 100)), 1)
const uptime = (seconds) => async (site) => {
  const evidence = await collectSite(site)
  evidence.pve.nodes.value[0].usage.uptimeSeconds = seconds
  return evidence
}

/** Each cause, a site in which the first guest with a problem has it, and the options to audit it with. */
const SCENARIOS = [
  ['account-refused', failsWith('backup connect failed: command error: permission check failed')],
  ['target-unreachable', missed((site) => Object.assign(site, { inactive: ['pbs'] }))],
  ['target-unreachable', failsWith("Can't connect to pbs-a:8007 (No route to host)")],
  ['connection-lost', failsWith('backup write data failed: command error: protocol canceled')],
  ['target-full', failsWith('write error - No space left on device')],
  [
    'target-full',
    () => edited(failsWith('protocol canceled')(), (site) => Object.assign(storeIn(site), { usedPercent: 100 })),
  ],
  ['target-read-only', missed((site) => Object.assign(storeIn(site), { maintenance: 'read-only' }))],
  ['fingerprint-changed', failsWith("error fetching datastores - fingerprint 'AB:CD' not verified, abort!")],
  ['owner-refused', failsWith('backup owner check failed (pve@pbs!cluster != root@pam)')],
  ['group-damaged', failsWith('backup connect failed: command error: parsing owner for vm/100 failed: not a user id')],
  ['namespace-missing', failsWith('backup connect failed: command error: namespace not found')],
  ['key-file-missing', failsWith('no encryption key file found')],
  ['chunks-missing', healthy((site) => Object.assign(storeIn(site), { missingChunks: 1 }))],
  [
    'key-missing',
    healthy((site) => Object.assign(newestSnapshot(site, 100), { encrypted: true, key: 'ab:'.repeat(32) })),
  ],
  ['backup-limit', failsWith('There is a max backup limit of 2 enforced by the target storage')],
  ['guest-locked', failsWith('VM is locked (snapshot)')],
  [
    'guest-hibernated',
    () =>
      edited(failsWith('VM is locked (suspended)')(), (site) => Object.assign(site.guests[0], { lock: 'suspended' })),
  ],
  ['guest-unresponsive', failsWith("VM 100 qmp command 'backup' failed - got timeout")],
  ['job-stuck', () => hanging(LAST_NIGHT - 3 * DAY)],
  ['hook-failed', failsWith("command '/bin/hook backup-start snapshot 100' failed: exit code 1")],
  [
    'interrupted',
    () => nightlySite({ interruption: (_guest, start) => (start === LAST_NIGHT ? 'killed' : undefined) }),
  ],
  ['clock-skew', nightlySite, { now: NOW + 365 * DAY }],
  ['io-error', failsWith('job failed with err -5 - Input/output error')],
  ['snapshot-failed', failsWith("lvcreate snapshot 'pve/snap_vm-100-disk-0_vzdump' error: No space left")],
  ['volume-missing', failsWith("volume 'data:100/vm-100-disk-0.qcow2' does not exist")],
  ['files-unreadable', failsWith('tar: /mnt/pve/nas/dump/x.tmp: Cannot open: Permission denied')],
  ['storage-unusable', failsWith("could not activate storage 'pbs': storage 'pbs' is disabled")],
  ['volume-missing', failsWith("storage 'vmdata' is not online")],
  ['other', failsWith('something new')],
  ['node-was-down', missed(() => {}), { collect: uptime(2 * HOUR) }],
  ['run-missed', missed(() => {}), { collect: uptime(20 * HOUR) }],
  ['node-offline', healthy((site) => Object.assign(site.nodes[0], { online: false }))],
  [
    'no-quorum',
    missed(() => {}),
    { faults: [[/cluster\/status/, answer([{ type: 'cluster', name: 'test', quorate: 0 }])]] },
  ],
  ['passed-over', missed((site) => runJob(site, { vmid: '101,200', storage: 'pbs' }, LAST_NIGHT))],
  ['backup-deleted', healthy(dropLast)],
  ['backup-deleted', healthy((site) => forget(site, 100))],
  ['no-job', healthy((site) => Object.assign(site.jobs[0], { exclude: '100' }))],
  ['job-disabled', healthy((site) => Object.assign(site.jobs[0], { enabled: 0 }))],
  ['storage-unusable', healthy((site) => Object.assign(site.storages[2], { disable: 1 }))],
  ['wrong-node', healthy((site) => Object.assign(site.jobs[0], { node: 'pve2' }))],
  [
    'sub-pool',
    healthy((site) => [
      Object.assign(site.jobs[0], { all: 0, pool: 'a' }),
      Object.assign(site.guests[0], { pool: 'a/b' }),
    ]),
  ],
  ['schedule-too-rare', nightlySite, { policy: 'defaults: { rpo: 2h }' }],
  ['run-missed', missed(() => {}), { policy: 'defaults: { rpo: 26h, grace: 20h }' }],
  ['script-late', healthy((site) => site.jobs.pop()), { policy: 'defaults: { externalSchedule: true, rpo: 2h }' }],
  ['still-running', () => hanging(LAST_NIGHT), { policy: 'defaults: { rpo: 26h }' }],
  ['awaiting-first-run', configure({ meta: `ctime=${NOW - HOUR}` })],
  ['disks-excluded', configure({ scsi0: 'local-zfs:vm-100-disk-0,backup=0' })],
  ['disk-added', configure({ scsi1: 'local-zfs:vm-100-disk-1' })],
  ['mount-unticked', configure({ mp0: 'local-zfs:subvol-200-disk-1,mp=/srv' }, 200)],
  ['data-outside', configure({ mp0: '/tank,mp=/srv' }, 200)],
  ['path-excluded', () => nightlySite({ job: { 'exclude-path': ['/*'] } })],
  ['backup-corrupt', healthy((site) => Object.assign(newestSnapshot(site, 100), { verification: 'failed' }))],
  [
    'copy-stale',
    healthy((site) => addOffsite(site).stores[0].snapshots.splice(3)),
    { policy: 'defaults: { minCopies: 2, rpo: 2d }' },
  ],
  [
    'restore-test-failed',
    healthy((site) => Object.assign(newestSnapshot(site, 100), { comment: 'PBP FAILED 2026-06-17 07:30 · panic' })),
  ],
  ['not-restore-tested', nightlySite, { policy: 'defaults: { restoreTestEvery: 90d }' }],
  ['too-few-copies', nightlySite, { policy: 'defaults: { minCopies: 2 }' }],
  ['not-verified', () => nightlySite({ job: { storage: 'nas' } }), { policy: 'defaults: { requireVerified: true }' }],
  ['not-encrypted', nightlySite, { policy: 'defaults: { requireEncrypted: true }' }],
  [
    'unproven',
    healthy((site) => Object.assign(recordEvent(site, 'pve1', 'qmrestore', 100, NOW - HOUR), { log: null })),
  ],
  ['evidence-missing', nightlySite, { faults: [[/snapshots/, refuse(403)]] }],
]

test('every cause has a scenario', () => {
  expect(GUEST_CAUSES.filter((cause) => !SCENARIOS.some(([shown]) => shown === cause))).toEqual([])
})

test.each(SCENARIOS)('scenario %#: %s', async (cause, build, { collect, ...options } = {}) => {
  const evidence = await (collect ? collect(build()) : collectSite(build(), options))
  const { report } = audit(evidence)
  const guest = report.guests.find(({ verdict }) => verdict !== 'protected')
  const own = report.actions.filter(({ kind, vmids }) => kind === 'reason' && vmids.includes(guest.vmid))
  expect([guest.cause, own.map((action) => action.cause)]).toEqual([cause, [cause]])

  const open = report.findings.flatMap(({ severity }, index) => (severity === 'info' ? [] : index))
  expect(report.actions.flatMap(({ findings }) => findings).sort((a, b) => a - b)).toEqual(open)
  for (const command of report.actions.flatMap(({ commands }) => commands))
    expect(command.startsWith('vzdump') ? command.endsWith(KEEP) : !/delete|destroy|forget|prune/.test(command)).toBe(
      true,
    )
  for (const language of ['en', 'fr']) {
    const words = new ActionWords(report, new Translator(language, 'UTC'))
    expect(actionText(own[0], 1, words).join('\n')).not.toMatch(/[{}]|\bnone\b|null|undefined/)
    if (own[0].vmids.length === 1) expect(words.gist(own[0]).headline).toContain(`${guest.name}\u00a0(${guest.vmid})`)
  }
})

const summed = ({ report }) => report.actions.map(({ cause, vmids }) => `${cause} ${vmids}`.trim())

describe('an expired token', () => {
  function expired(options) {
    const site = { ...nightlySite(options), inactive: ['pbs'] }
    site.servers[0].users[0].tokens[0].expire = NOW - HOUR
    return auditSite(site)
  }

  test('is one action with the job that it broke, its guests and its findings', async () => {
    const taskFailure = (start) =>
      start === LAST_NIGHT ? "could not activate storage 'pbs': 401 Unauthorized" : undefined
    const { actions, findings } = (await expired({ taskFailure })).report
    expect(actions).toMatchObject([
      {
        kind: 'reason',
        code: 'last-run-failed',
        verdict: 'at-risk',
        cause: 'account-refused',
        subjects: ['pbs'],
        vmids: [100, 101, 200],
        jobs: ['nightly'],
      },
    ])
    expect(new Set(actions[0].findings.map((index) => findings[index].code))).toEqual(
      new Set(['storage-inactive', 'backup-account-expiring']),
    )
    expect(actions[0].steps).toEqual([
      { host: 'pve1', command: `vzdump 100 101 --storage pbs ${KEEP}` },
      { host: 'pve2', command: `vzdump 200 --storage pbs ${KEEP}` },
    ])
  })

  test('is one action before any backup has failed', async () => {
    expect((await expired()).report.actions).toMatchObject([{ cause: 'backup-account-expiring', severity: 'critical' }])
  })
})

test('a guest with two problems is in two actions; the worst comes first and a first run last', async () => {
  const site = nightlySite(failing(101, 'VM is locked (backup)'))
  guestIn(site, 101).config.scsi0 = 'local:disk,backup=0'
  guestIn(site, 100).config.meta = `ctime=${NOW - HOUR}`
  storeIn(site).usedPercent = 85
  expect(summed(await auditSite(site))).toEqual([
    'disks-excluded 101',
    'guest-locked 101',
    'datastore-filling',
    'awaiting-first-run 100',
  ])
})

test('a failed manual backup is not attributed to the job', async () => {
  const site = nightlySite()
  runJob(site, { vmid: '100', storage: 'pbs' }, NOW - HOUR, { manual: true, failure: () => 'odd' })
  expect((await auditSite(site)).report.actions).toMatchObject([
    { jobs: [], evidence: [{ code: 'failed', details: { job: null } }] },
  ])
})

test('an exempt guest has a cause, and no action', async () => {
  const result = await auditSite(failsWith('VM is locked (backup)')(), {
    policy: 'waivers: [{ match: { vmid: 100 }, reason: Scratch }]',
  })
  expect([result.guest(100).cause, result.guest(101).cause, summed(result)]).toEqual(['guest-locked', null, []])
})

describe('commands', () => {
  const commandsOf = async (site) => (await auditSite(site)).report.actions.flatMap(({ commands }) => commands)

  test('unlock every locked guest, whether or not its backup has failed yet', async () => {
    const site = failsWith('VM is locked (snapshot)')()
    for (const vmid of [100, 200]) guestIn(site, vmid).lock = 'snapshot'
    expect(await commandsOf(site)).toEqual(['qm unlock 100', `vzdump 100 --storage pbs ${KEEP}`, 'pct unlock 200'])
  })

  test('never unlock a hibernated guest, nor one that a task is working on', async () => {
    const site = failsWith('VM is locked (snapshot)')()
    guestIn(site, 100).lock = 'snapshot'
    guestIn(site, 101).lock = 'suspended'
    site.nodes[0].tasks.push({ type: 'qmsnapshot', id: '100', start: NOW - 60, log: () => [] })
    expect(await commandsOf(site)).toEqual([`vzdump 100 --storage pbs ${KEEP}`])
  })

  test('unlock a guest that a killed task left locked, before its backup', async () => {
    const site = nightlySite({
      interruption: ({ vmid }, start) => (vmid === 101 && start === LAST_NIGHT ? 'killed' : undefined),
    })
    guestIn(site, 101).lock = 'backup'
    expect(await commandsOf(site)).toEqual(['qm unlock 101', `vzdump 101 --storage pbs ${KEEP}`])
  })

  test('pass a storage as --storage, even if the list of storages cannot be read', async () => {
    const { report } = await auditSite(failsWith('odd')(), { faults: [[/pve1\/storage$/, refuse(500)]] })
    expect(report.actions[0].commands).toEqual([`vzdump 100 --storage pbs ${KEEP}`])
  })

  test('stop a stuck task once', async () => {
    expect(await commandsOf(hanging(LAST_NIGHT - 3 * DAY))).toEqual([`vzdump 100 101 --storage pbs --stop 1 ${KEEP}`])
  })

  test('quote every name for the shell', async () => {
    const path = `/a b;$(touch x)'"`
    const site = nightlySite({ ...failing(200, 'odd'), job: { 'exclude-path': [path] } })
    const [command] = await commandsOf(site)
    const echoed = execFileSync('sh', ['-c', `vzdump() { printf '%s\\n' "$@"; }; ${command}`], { encoding: 'utf8' })
    expect(echoed.trim().split('\n')).toEqual(['200', '--storage', 'pbs', '--exclude-path', path, ...KEEP.split(' ')])
  })
})

test('the proof names the restore point, its place, its task and its disks', async () => {
  const site = nightlySite()
  addJob(site, { id: 'local', all: 0, vmid: '200', schedule: '22:00', storage: 'local' })
  const { guest, evidence } = await auditSite(site)
  expect(guest(100).proof).toEqual({
    restorePoint: 'vm/100/2026-06-16T21:00:02Z',
    location: 'pbs-a/main/prod',
    task: evidence.pve.nodes.value[0].tasks.value.backups[0].upid,
    disks: ['scsi0'],
    sizeBytes: 32 * 2 ** 30,
  })
  expect(guest(200).proof).toMatchObject({
    restorePoint: 'local:backup/vzdump-lxc-200-2026_06_16-22_00_02.tar.zst',
    location: 'pve2/local',
    disks: ['rootfs'],
  })
})

describe('the printed commands', () => {
  const commandsFor = async (site) =>
    (await auditSite(site)).report.actions[0].commands.filter((command) => !command.startsWith('systemctl'))

  test("back a guest up with those of its job's options that apply to it", async () => {
    const job = {
      storage: 'nas',
      compress: 'zstd',
      script: '/bin/hook',
      'exclude-path': ['/var/my cache'],
      fleecing: { enabled: 1, storage: 'local-zfs' },
    }
    expect(await commandsFor(nightlySite({ ...MISSED, job }))).toEqual([
      `vzdump 100 101 --storage nas --compress zstd --script /bin/hook --fleecing 'enabled=1,storage=local-zfs' ${KEEP}`,
      `vzdump 200 --storage nas --compress zstd --script /bin/hook --exclude-path '/var/my cache' ${KEEP}`,
    ])
  })

  test('leave out a hook script that is itself what fails', async () => {
    const error = "command '/bin/hook backup-start snapshot 100' failed: exit code 1"
    const site = nightlySite({ ...failing(100, error), job: { script: '/bin/hook' } })
    expect(await commandsFor(site)).toEqual([`vzdump 100 --storage pbs ${KEEP}`])
  })

  test('say when they would stop a running guest', async () => {
    const [action] = (await auditSite(nightlySite({ ...MISSED, job: { mode: 'stop' } }))).report.actions
    expect(action.commands.at(-1)).toContain('--mode stop')
    expect(action.evidence).toContainEqual({ code: 'mode-stops', vmids: [100, 101, 200], details: { mode: 'stop' } })
  })

  test('leave a mount point out with its whole line', async () => {
    const site = configure({ mp0: 'local-zfs:subvol-200-disk-1,mp=/srv/my files,size=8G' }, 200)()
    expect(await commandsFor(site)).toEqual([
      "pct set 200 --mp0 'local-zfs:subvol-200-disk-1,mp=/srv/my files,size=8G,backup=0'",
    ])
  })
})
