import { isoTime } from '../../../proxmox/time.ts'
import type { GuestCase } from '../../guest/case.ts'
import { isoOrNull } from '../../inventory/values.ts'
import type { Diagnosis } from './diagnosis.ts'

/**
 * Diagnoses a failed or missing restore test. A missing test is not reported after a failed one, nor for a guest that
 * has no backup to test.
 */
export function testFaults({ reasons, failedTest, tests, requirements, newest }: GuestCase): Diagnosis[] {
  if (failedTest) {
    const details = { testedAt: isoTime(failedTest.time), source: failedTest.source, error: failedTest.remark }
    return [{ cause: 'restore-test-failed', reason: 'restore-test-failed', facts: [{ code: 'test-failed', details }] }]
  }
  const reason = 'not-restore-tested'
  if (!reasons.includes(reason) || (!newest && reasons.length > 1)) return []
  const passedAt = isoOrNull(tests.find(({ result }) => result === 'success')?.time)
  return [
    {
      cause: reason,
      reason,
      facts: [{ code: 'untested', details: { passedAt, limitSeconds: requirements.restoreTestEvery ?? null } }],
    },
  ]
}
