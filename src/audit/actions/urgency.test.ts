import { describe, expect, test } from 'vitest'
import { runJob } from '../../../fixtures/simulator/backups.ts'
import { recordEvent } from '../../../fixtures/simulator/guest-events.ts'
import { newGuest } from '../../../fixtures/simulator/site.ts'
import { addJob, auditSite, failing, forget, guestIn, NOW, nightlySite, refuse } from '../../../test/sites.ts'
import { DAY, HOUR } from '../../proxmox/time.ts'

/** Such as `unprotected, info`. */
async function standingOf(site, options, vmid = 103) {
  const { verdict, urgency } = (await auditSite(site, options)).guest(vmid)
  return `${verdict}, ${urgency}`
}

function withGuest(more, job) {
  const site = nightlySite({ job })
  site.guests.push(newGuest({ vmid: 103, type: 'qemu', name: 'test', node: 'pve1', ...more }))
  return site
}

const EXCLUDED = { exclude: '103' }
const NOT_LISTED = { all: undefined, vmid: '100,101,200' }

test.each([
  ['excluded and stopped', { stopped: true }, EXCLUDED, 'info'],
  ['excluded and running', {}, EXCLUDED, 'warning'],
  ['excluded, and started at boot', { stopped: true, config: { onboot: 1 } }, EXCLUDED, 'warning'],
  ['a template that no job lists', { stopped: true, template: true }, NOT_LISTED, 'info'],
  ['stopped, and forgotten', { stopped: true }, NOT_LISTED, 'critical'],
])('a guest that is %s', async (_what, guest, job, urgency) => {
  expect(await standingOf(withGuest(guest, job))).toBe(`unprotected, ${urgency}`)
})

test('a guest that has lost its job is a problem only in the first report after that', async () => {
  const site = nightlySite()
  guestIn(site, 101).stopped = true
  guestIn(site, 101).config.onboot = 0
  const before = await auditSite(site)
  site.now += HOUR
  site.jobs[0].exclude = '101'
  const latest = await auditSite(site, { latest: before })
  expect(latest.guest(101).urgency).toBe('warning')
  site.now += HOUR
  expect(await standingOf(site, { latest }, 101)).toBe('at-risk, info')
})

describe('a guest that was made an hour ago', () => {
  function withNewGuest() {
    const site = withGuest({})
    recordEvent(site, 'pve1', 'qmcreate', 103, NOW - HOUR)
    return site
  }
  const ASLEEP = { policy: 'intermittent: [pbs-a]', faults: [[/^pbs-a/, refuse(503)]] }

  test('can wait for a first run within its RPO, and not for a later one', async () => {
    expect(await standingOf(withNewGuest())).toBe('unprotected, info')
    expect(await standingOf(withNewGuest(), { policy: 'rules: [{ match: { vmid: 103 }, rpo: 6h }]' })).toBe(
      'unprotected, critical',
    )
  })

  test('can still wait after a backup by hand was made and deleted', async () => {
    const site = withNewGuest()
    runJob(site, { vmid: '103', storage: 'pbs' }, NOW - HOUR / 2, { manual: true })
    forget(site, 103)
    expect(await standingOf(site)).toBe('unprotected, info')
  })

  test('can wait while its PBS is switched off, with or without a backup elsewhere', async () => {
    const site = withNewGuest()
    site.inactive = ['pbs']
    expect(await standingOf(site, ASLEEP)).toBe('unknown, info')
    runJob(site, { vmid: '103', storage: 'pbs' }, NOW - 0.75 * HOUR, { manual: true, interruption: () => 'stopped' })
    expect(await standingOf(site, ASLEEP)).toBe('unknown, info')
    runJob(site, { vmid: '103', storage: 'nas' }, NOW - HOUR / 2, { manual: true })
    expect(await standingOf(site, ASLEEP)).toBe('unknown, info')
  })
})

test('guests of one cause and two urgencies are two actions, the more urgent first', async () => {
  const site = withGuest({ stopped: true }, { exclude: '103,104' })
  site.guests.push(newGuest({ vmid: 104, type: 'qemu', name: 'live', node: 'pve1' }))
  const { actions } = (await auditSite(site)).report
  expect(actions.filter(({ cause }) => cause === 'no-job').map(({ urgency, vmids }) => `${urgency} ${vmids}`)).toEqual([
    'warning 104',
    'info 103',
  ])
})

describe('a run to a rotated disk that was not plugged in', () => {
  const policy = 'intermittent: [nas]'
  function withUnpluggedDisk(options) {
    const site = nightlySite(options)
    const error =
      "could not activate storage 'nas': unable to activate storage 'nas' - directory is expected to be a mount point but is not mounted: '/mnt/usb'"
    addJob(
      site,
      { id: 'usb', schedule: '23:00', storage: 'nas' },
      { taskFailure: (start) => (start > NOW - DAY ? error : undefined) },
    )
    site.inactive = ['nas']
    return site
  }

  test('needs no action while the other job is on time', async () => {
    expect(await standingOf(withUnpluggedDisk(), { policy }, 100)).toBe('at-risk, info')
  })

  test('hides no failure of that job, and is a problem where the policy does not declare the disk', async () => {
    expect(await standingOf(withUnpluggedDisk(failing(100, 'no space left')), { policy }, 100)).toBe('at-risk, warning')
    expect(await standingOf(withUnpluggedDisk(), {}, 100)).toBe('at-risk, warning')
  })
})

describe('a disk that was swapped after the run', () => {
  function without(isGone) {
    const site = nightlySite({ job: { storage: 'nas' } })
    site.archives = site.archives.filter((archive) => archive.time < NOW - DAY || !isGone(archive))
    return site
  }
  const policy = 'intermittent: [nas]'

  test('needs no action where the policy declares it', async () => {
    expect(
      await standingOf(
        without(() => true),
        { policy },
        100,
      ),
    ).toBe('at-risk, info')
    expect(
      await standingOf(
        without(() => true),
        {},
        100,
      ),
    ).toBe('at-risk, warning')
  })

  test("does not explain the loss of one guest's backup, nor leave a guest beyond its RPO", async () => {
    expect(
      await standingOf(
        without(({ vmid }) => vmid === 100),
        { policy },
        100,
      ),
    ).toBe('at-risk, warning')
    const strict = `${policy}\ndefaults: { rpo: 26h }`
    expect(
      await standingOf(
        without(() => true),
        { policy: strict },
        100,
      ),
    ).toBe('at-risk, warning')
  })
})

test('pending updates are for information', async () => {
  const site = nightlySite()
  site.nodes[0].updates = ['pve-manager']
  const { report, alarms } = await auditSite(site)
  expect([alarms, report.findings.some(({ code }) => code === 'updates-pending')]).toEqual([[], true])
})
