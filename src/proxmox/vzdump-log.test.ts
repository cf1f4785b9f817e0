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
