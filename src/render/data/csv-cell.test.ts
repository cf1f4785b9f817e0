import { expect, test } from 'vitest'
import { Families } from '../metrics/families.ts'
import { defuse } from './csv-cell.ts'

test.each([
  'rsync -a, --delete',
  'To do:\n- patch (monthly)\n-reboot',
  'On call, +33 1 23 45 67 89; @alice',
  'Title\n=====\nold, => new',
  'ps, -ef | grep x',
])('the note %j is left as it is', (note) => expect(defuse(note)).toBe(note))

test.each([
  ['-a', "'-a"],
  ['a; =1+1', "a; '=1+1"],
  ['a;+1+1', "a;'+1+1"],
  ['a,@SUM(A1)', "a,'@SUM(A1)"],
  ['a;-1,5+HYPERLINK(A1)', "a;'-1,5+HYPERLINK(A1)"],
  ["a\n- cmd|' /C calc'!A0", "a\n'- cmd|' /C calc'!A0"],
  ['\u202e=1+1', "'=1+1"],
])('the formula in %j is defused', (note, cell) => expect(defuse(note)).toBe(cell))

test('nothing that reorders text reaches a CSV cell or a metric label', async () => {
  const families = new Families()
  families.gauge('guest', 'A guest.', [[{ name: 'a\u202eb\u2066c' }, 1]])
  expect([defuse('a\u202eb\u2066c'), await families.text()]).toEqual(['abc', expect.stringContaining('name="abc"')])
})
