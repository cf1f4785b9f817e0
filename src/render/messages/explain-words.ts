// What `--explain` for a night and `--explain` for a period have in common. Both are in English only.

import type { NightTest } from '../../model/night.ts'
import type { GuestReport } from '../../model/report/guest.ts'

type RestoreTest = Pick<NightTest, 'result' | 'source'>

const TEST_RESULTS: Record<RestoreTest['result'], string> = {
  success: 'passed',
  failure: 'failed',
  undetermined: 'has no known result',
}

const TEST_SOURCES: Record<RestoreTest['source'], string> = {
  task: 'a restore task in PVE',
  note: "a testing tool's note on the snapshot",
  declared: 'the policy file',
}

export const GUEST_TYPES: Record<GuestReport['type'], string> = { qemu: 'VM', lxc: 'container' }

/** Such as "passed, according to the policy file". */
export const testOutcome = ({ result, source }: RestoreTest): string =>
  `${TEST_RESULTS[result]}, according to ${TEST_SOURCES[source]}`

/** A blank line, a title and its lines. With no lines, the section is left out. */
export const section = (title: string, lines: string[]): string[] => (lines.length > 0 ? ['', title, ...lines] : [])
