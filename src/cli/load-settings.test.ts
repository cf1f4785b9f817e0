import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { tempDir } from '../../test/tools.ts'
import { settingsFor } from './load-settings.ts'

function errorsWithWaiverOf(code) {
  const folder = tempDir()
  const config = join(folder, 'settings.env')
  writeFileSync(config, 'AUDIT_POLICY_FILE=policy.yaml\n')
  writeFileSync(join(folder, 'policy.yaml'), `waivers:\n  - reason: accepted\n    finding: ${code}\n`)
  return settingsFor({ action: 'check-config', config, fromEvidence: [] }).errors.live
}

test("a waiver's finding code is compared with the list of checks", () => {
  expect(errorsWithWaiverOf('no-gc')).toEqual([])
  expect(errorsWithWaiverOf('no-gcc')).toEqual([
    expect.stringContaining('line 3: waivers.finding: expected a finding code, such as no-gc'),
  ])
})
