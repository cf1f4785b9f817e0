import { expect, test } from 'vitest'
import { secondsOf } from './time.ts'
import { parseZfsDate } from './zfs-scan.ts'

test.each([
  ['scrub repaired 0B in 00:00:01 with 0 errors on Sun Mar  8 00:24:01 2026', secondsOf('2026-03-08T00:24:01Z')],
  ['Sun Mar 29 02:30:00 CET 2026', secondsOf('2026-03-29T02:30:00Z')],
  ['Thu Feb 29 23:59:59 2024', secondsOf('2024-02-29T23:59:59Z')],
  ['Sun Feb 29 00:24:01 2026', null],
  ['Sun Abc  8 00:24:01 2026', null],
  ['none requested', null],
])('the date in "%s"', (text, wall) => expect(parseZfsDate(text)).toBe(wall))
