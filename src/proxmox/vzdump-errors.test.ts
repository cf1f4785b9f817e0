import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { gunzipSync } from 'node:zlib'
import { expect, test } from 'vitest'
import { hasSamples } from '../../test/tools.ts'
import { causeOfError } from './vzdump-errors.ts'

const SAMPLES = '../shared/samples'

test.each([
  ["could not activate storage 'pbs': pbs: error fetching datastores - 401 Unauthorized", 'account-refused'],
  ["could not activate storage 'pbs': pbs: error fetching datastores - 500 Can't connect", 'target-unreachable'],
  ["could not activate storage 'old': storage 'old' does not exist", 'storage-unusable'],
  ["command '/bin/hook backup-start stop 100' failed: interrupted by signal", 'interrupted'],
  ["command '/bin/hook job-start' failed: exit code 1", 'hook-failed'],
  ["can't acquire lock '/var/run/vzdump.lock' - got timeout", 'job-stuck'],
  ["VM 401 qmp command 'backup' failed - got timeout", 'guest-unresponsive'],
  ["VM 401 qmp command 'backup' failed - backup connect failed: command error: ENOSPC", 'target-full'],
  ['job failed with err -28 - No space left on device', 'target-full'],
  ["command 'tar cpf - --totals' failed: exit code 2", null],
])('%s', (error, cause) => expect(causeOfError(error)).toBe(cause))

/** These come after a good backup, name no guest, or only sum up others. */
const NO_FAILED_BACKUP = /^(job errors|unable to find VM|error pruning backups|unable to restore)/

test.skipIf(!hasSamples)('every error in the samples has a cause', () => {
  const files = readdirSync(SAMPLES, { recursive: true }).filter((name) => /\.(log|json|gz)$/.test(name))
  const errors = files.flatMap((name) => {
    const bytes = readFileSync(join(SAMPLES, name))
    const text = (name.endsWith('.gz') ? gunzipSync(bytes) : bytes).toString()
    const line =
      /(?:TASK ERROR: |ERROR: Backup (?:of VM \d+|job) failed - |ERROR: (?=can't acquire))((?:[^"\n\\]|\\")+)/g
    return [...text.matchAll(line)].map(([, error]) => error).filter((error) => !NO_FAILED_BACKUP.test(error))
  })
  expect(new Set(errors).size).toBeGreaterThan(15)
  expect([...new Set(errors)].filter((error) => causeOfError(error) === null)).toEqual([])
})
