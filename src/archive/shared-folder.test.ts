import { chmodSync, chownSync, readFileSync, statSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, test } from 'vitest'
import { tempDir } from '../../test/tools.ts'
import { openDebugDump } from './debug-dump.ts'
import { prepareFolder } from './folder.ts'

const SERVICE = 65_534
const modeOf = (...path) => statSync(join(...path)).mode & 0o777

function dump(directory, collector) {
  const warnings = []
  const options = { redact: (text) => text, includeNotes: true, warn: (message) => warnings.push(message) }
  openDebugDump(directory, options).onResult(collector, {})
  return warnings
}

function asService(work) {
  process.setegid(SERVICE)
  process.seteuid(SERVICE)
  try {
    return work()
  } finally {
    process.seteuid(0)
    process.setegid(0)
  }
}

function folderWith(mode) {
  const folder = tempDir()
  chownSync(folder, SERVICE, SERVICE)
  chmodSync(folder, mode)
  return folder
}

describe.skipIf(process.getuid() !== 0)('after a run by root', () => {
  test("the service goes on with the folders and the dump that it made in the service's own", () => {
    const folder = folderWith(0o2750)
    const [reports, debug] = [join(folder, 'customers/acme'), join(folder, 'debug')]
    prepareFolder(reports)
    expect([...dump(debug, 'first'), ...asService(() => dump(debug, 'second'))]).toEqual([])
    expect(readFileSync(join(debug, 'samples.log'), 'utf8').match(/kind=\w+/g)).toEqual(['kind=first', 'kind=second'])
    expect([modeOf(reports), statSync(reports).gid, modeOf(debug, 'samples.log')]).toEqual([0o770, SERVICE, 0o660])
  })

  test("in anyone else's folder, the dump is root's alone", () => {
    const debug = join(folderWith(0o755), 'debug')
    dump(debug, 'first')
    expect([modeOf(debug), modeOf(debug, 'samples.log')]).toEqual([0o700, 0o600])
  })
})
