import { expect, test } from 'vitest'
import { isDamagedData, restoreErrorIn } from './restore-errors.ts'

const STATUS =
  "command 'set -o pipefail && zstd -q -d -c /mnt/a.vma.zst | vma extract -v - /var/tmp/x' failed: exit code 1"

test.each([
  [['/mnt/a.vma.zst : Decoding error (36) : Corrupted block detected', 'vma: restore failed - short vma extent'], true],
  [['gzip: /mnt/a.tar.gz: invalid compressed data--crc error'], true],
  [['restore failed: unable to load chunk 9f2c - No such file or directory (os error 2)'], true],
  [['vma: restore failed - short vma extent', 'vma: restore failed - blk_pwrite to failed (-28)'], false],
  [['tar: ./var/db: Cannot write: No space left on device', 'tar: Unexpected EOF in archive'], false],
  [["storage 'local-lvm' does not exist"], false],
])('whether a restore that logs %j stopped on the data of the backup', (lines, expected) => {
  expect(isDamagedData(restoreErrorIn([...lines, `TASK ERROR: ${STATUS}`], STATUS))).toBe(expected)
})
