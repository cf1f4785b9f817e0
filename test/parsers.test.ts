import fc from 'fast-check'
import { expect, test } from 'vitest'
import { FINDING_CODES } from '../src/audit/checks/index.ts'
import { parseDatasets } from '../src/collect/zfs/datasets.ts'
import { parsePoolList } from '../src/collect/zfs/pool-list.ts'
import { parsePoolStatus } from '../src/collect/zfs/pool-status.ts'
import { parseEnvFile } from '../src/config/env-file.ts'
import { parsePolicy } from '../src/config/policy-file.ts'
import { settingsFrom } from '../src/config/settings.ts'
import { decodeText } from '../src/config/text-file.ts'
import { UsageError } from '../src/model/errors.ts'
import { parseCalendarEvent } from '../src/proxmox/calendar-event.ts'
import { nextRun } from '../src/proxmox/calendar-runs.ts'
import { parsePropertyString } from '../src/proxmox/property-string.ts'
import { VzdumpLogReader } from '../src/proxmox/vzdump-log.ts'
import { NOW } from './sites.ts'
import { SEEDED } from './tools.ts'

/** Text made of a format's own tokens and of noise. */
const soup = (...tokens) =>
  fc
    .array(
      fc.oneof(
        { weight: 8, arbitrary: fc.constantFrom(...tokens) },
        fc.string({ unit: 'binary', maxLength: 4 }),
        fc.nat(70).map(String),
      ),
      { maxLength: 24 },
    )
    .map((parts) => parts.join(''))

function orOwnError(parse) {
  try {
    parse()
  } catch (error) {
    expect(error).toBeInstanceOf(UsageError)
  }
}

const PARSERS = {
  'calendar event': {
    tokens: ['mon', 'sun', '..', ',', '*', '/', ':', '-', ' ', 'UTC', 'daily', '0', '1', '7', '31', '2199'],
    parse(text) {
      const event = parseCalendarEvent(text)
      expect((event && nextRun(event, NOW, 'America/Santiago')) ?? Number.POSITIVE_INFINITY).toBeGreaterThan(NOW)
    },
  },
  'vzdump log': {
    tokens: [
      '\n',
      'INFO: Starting Backup of VM ',
      ' (qemu)',
      'INFO: Finished Backup of VM 1 (99:99:99)',
      'ERROR: Backup of VM ',
      ' failed - ',
      'INFO: Backup started at ',
      '2026-13-45 99:00:00',
      '1',
      'INFO: starting new backup job: vzdump ',
      '--exclude ',
      "'",
      '"',
      '\\',
    ],
    parse(text) {
      const reader = new VzdumpLogReader()
      for (const line of text.split('\n')) reader.read(line)
      expect(reader.log.runs.flatMap(Object.values).filter(Number.isNaN)).toEqual([])
    },
  },
  'property string': {
    tokens: ['=', ',', 'backup', '__proto__', ' '],
    parse: (text) => expect([...parsePropertyString(text).values()].join('')).not.toContain(','),
  },
  'ZFS output': {
    tokens: [
      '\n',
      '\t',
      '  pool: a',
      ' state: ONLINE',
      '  scan: scrub repaired ',
      'Sun Mar  8 00:24:01 2026',
      'config:',
      'errors: ',
      'snapshot',
      '@',
      '-',
      '1.5K',
      '{"pools":',
      '{"datasets":',
      '{"a":',
      '{}',
      '}',
      'null',
    ],
    parse(text) {
      for (const parse of [parseDatasets, parsePoolList, parsePoolStatus]) {
        for (const format of ['text', 'json'])
          expect(['read', 'partial', 'missing']).toContain(parse(text, format).state)
      }
    },
  },
  'settings file': {
    tokens: [
      '\n',
      '\r',
      'PVE_API_URL=',
      '\nPBS7_API_URL=',
      '\nSMTP_URL=',
      '\nZFS_HOSTS=',
      '\nMAIL_TO=',
      '\nPING_URL=',
      '\nPVE_API_TOKEN=',
      '\nREPORT_TIMEZONE=',
      '\nPVE_VERIFY_TLS=',
      'constructor',
      'export ',
      '"',
      "'",
      '#',
      'https://',
      'smtp://',
      '@',
      ':',
      '%',
      '[',
      ',',
    ],
    parse: (text) => settingsFrom(Object.fromEntries(parseEnvFile(decodeText(Buffer.from(text)), 'file').values)),
  },
  'policy file': {
    tokens: [
      '\n',
      '  ',
      '- ',
      'rules:',
      'waivers:',
      'defaults:',
      'match: ',
      'rpo: ',
      'vmid: ',
      '{',
      '}',
      '[',
      ']',
      '&a ',
      '*a',
      '!!',
      '? ',
      '8d',
      '__proto__: ',
    ],
    parse: (text) => orOwnError(() => parsePolicy(text, 'file', FINDING_CODES)),
  },
}

test.each(Object.entries(PARSERS))('the %s parser throws nothing but its own error', (_name, { tokens, parse }) => {
  fc.assert(
    fc.property(soup(...tokens), (text) => void parse(text)),
    { ...SEEDED, numRuns: 600 },
  )
})

// Runaway backtracking would not end within the test's timeout.
test.each(Object.entries(PARSERS))('the %s parser ends on long runs of its tokens', (_name, { tokens, parse }) => {
  for (const token of tokens) for (const count of [200, 3000]) parse(`${`1${token}`.repeat(count)}!`)
})
