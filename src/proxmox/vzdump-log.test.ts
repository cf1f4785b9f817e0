import { expect, test } from 'vitest'
import { hasSamples, sample, sampleText } from '../../test/tools.ts'
import { parseVzdumpCommand } from './vzdump-command.ts'
import { VzdumpLogReader } from './vzdump-log.ts'

function readLog(lines) {
  const reader = new VzdumpLogReader()
  for (const line of lines) reader.read(line)
  return reader.log
}

test("each guest has its own result, whatever the task's", () => {
  const { runs } = readLog([
    'ERROR: Backup of VM 7 failed - unable to find VM',
    'INFO: Starting Backup of VM 8 (qemu)',
    'ERROR: unable to freeze guest fs',
    'INFO: Finished Backup of VM 8 (27:03:11)',
    'INFO: Backup finished at 2026-06-17 01:00:00',
    'INFO: Starting Backup of VM 9 (lxc)',
  ])
  expect(runs).toMatchObject([
    { vmid: 7, type: null, result: 'failure', error: 'unable to find VM' },
    { vmid: 8, result: 'success', seconds: 97_391, endWall: Date.UTC(2026, 5, 17, 1) / 1000 },
    { vmid: 9, type: 'lxc', result: 'undetermined' },
  ])
})

test.each([
  ['error pruning backups - check log', true],
  ["command '/usr/local/bin/hook backup-end snapshot 8' failed: exit code 1", true],
  ["command '/usr/local/bin/hook backup-start snapshot 8' failed: exit code 1", undefined],
])('whether the archive was complete before "%s"', (error, complete) => {
  expect(readLog([`ERROR: Backup of VM 8 failed - ${error}`]).runs[0].failedAfterUpload).toBe(complete)
})

test('notes the disks that an archive holds', () => {
  const disksAfter = (...disks) =>
    readLog(['INFO: Starting Backup of VM 8 (qemu)', ...disks.map((disk) => `INFO: ${disk} 'volume'`)]).runs[0].disks
  expect(disksAfter("exclude disk 'scsi0'")).toEqual([])
  expect(disksAfter("exclude disk 'scsi0'", "include disk 'scsi1'", "exclude disk 'scsi2'")).toEqual(['scsi1'])
  expect(disksAfter()).toBeUndefined()
})

test('options inside a quoted value are not options', () => {
  expect(parseVzdumpCommand(` 5 6 --notes-template 'it'"'"'s --storage wrong' --storage right --remove 0`)).toEqual({
    selection: { kind: 'vmids', vmids: [5, 6] },
    storage: 'right',
    dumpdir: null,
    prunes: false,
  })
})

test.skipIf(!hasSamples)('every public log that the API could return gives its listed results', () => {
  const fromApi = sample('vzdump-logs/index.json').filter(({ file }) => !/per-guest|mail-prefix/.test(file))
  for (const { file, guests } of fromApi) {
    const { runs } = readLog(sampleText(`vzdump-logs/${file}`).split('\n'))
    expect(
      runs.map(({ vmid, type, result, seconds }) => ({ vmid, type, result, durationSeconds: seconds })),
      file,
    ).toEqual(guests)
  }
  expect(fromApi.length).toBeGreaterThan(15)
})

test("notes the guest's name and the archive's size", () => {
  const lines = ['INFO: Starting Backup of VM 8 (lxc)', 'INFO: CT Name: dns', 'INFO: archive file size: 1.50GB']
  expect(readLog(lines).runs[0]).toMatchObject({ name: 'dns', sizeBytes: 1.5 * 2 ** 30 })
})

const CLIENT =
  "command 'lxc-usernsexec -m u:0:100000:65536 -- /usr/bin/proxmox-backup-client backup --crypt-mode=none pct.conf:/var/tmp/pct.conf root.pxar:/mnt/vzsnap0 --backup-type ct --repository locked@pbs@host:quota' failed: exit code 255"

function containerError(...lines) {
  const log = ['INFO: Starting Backup of VM 8 (lxc)', ...lines, `ERROR: Backup of VM 8 failed - ${CLIENT}`]
  return readLog(log).runs[0].error
}

test("a container's error is what its tool said, over several lines, and not the command line", () => {
  const error = containerError(
    'INFO: Error: upload failed: error at "var/log"',
    'INFO: Caused by:',
    'INFO:     No space left on device (os error 28)',
    "INFO: cleanup temporary 'vzdump' snapshot",
  )
  expect(error).toBe(
    'upload failed: error at "var/log" Caused by: No space left on device (os error 28) - ' +
      "command 'proxmox-backup-client' failed: exit code 255",
  )
})

test("a tool's harmless remarks are no error, and nothing is taken from the guest before", () => {
  const { runs } = readLog([
    'INFO: Starting Backup of VM 7 (lxc)',
    'INFO: Error: namespace not found',
    `ERROR: Backup of VM 7 failed - ${CLIENT}`,
    'INFO: Starting Backup of VM 8 (lxc)',
    'INFO: tar: ./run/x.sock: socket ignored',
    `ERROR: Backup of VM 8 failed - ${CLIENT}`,
  ])
  expect(runs.map(({ error }) => error)).toEqual([
    "namespace not found - command 'proxmox-backup-client' failed: exit code 255",
    "command 'proxmox-backup-client' failed: exit code 255",
  ])
})

test("vzdump's own error may run over several lines", () => {
  const { runs } = readLog(['ERROR: Backup of VM 8 failed - backup connect failed:', 'Error: permission check failed'])
  expect(runs[0].error).toBe('backup connect failed: Error: permission check failed')
})

const FREEZE = "INFO: issuing guest-agent 'fs-freeze' command"

test.each([
  [['INFO: status = stopped'], { consistency: 'stopped', wasStopped: true }],
  [['INFO: status = running', 'INFO: backup mode: stop'], { consistency: 'stopped' }],
  [['INFO: status = running', FREEZE], { consistency: 'frozen' }],
  [['INFO: status = running'], { consistency: 'crash' }],
  [
    ['INFO: status = running', FREEZE, "ERROR: VM 8 qmp command 'guest-fsfreeze-freeze' failed - got timeout"],
    { consistency: 'crash', freezeError: "VM 8 qmp command 'guest-fsfreeze-freeze' failed - got timeout" },
  ],
  [
    ['INFO: status = running', "INFO: skipping guest-agent 'fs-freeze', agent configured but not running?"],
    { consistency: 'crash', freezeSkipped: 'agent-silent' },
  ],
])('the consistency of a backup that logs %j', (lines, expected) => {
  const [{ consistency, wasStopped, freezeError, freezeSkipped }] = readLog([
    'INFO: Starting Backup of VM 8 (qemu)',
    ...lines,
  ]).runs
  expect({ consistency, wasStopped, freezeError, freezeSkipped }).toEqual(expected)
})
