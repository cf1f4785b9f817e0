import { execFileSync } from 'node:child_process'
import { expect, test } from 'vitest'
import { commandLine } from '../../../../proxmox/shell.ts'
import { commandLines } from './command-lines.ts'

const argumentsOf = (text) => execFileSync('sh', ['-c', `printf '%s\\n' ${text}`], { encoding: 'utf8' }).split('\n')

test('a short command stays on one line', () => {
  expect(commandLines('qm unlock 103')).toEqual(['qm unlock 103'])
})

test('an option stays on the line of its value', () => {
  const command =
    'vzdump 401 402 411 --storage pbs-production --mode snapshot --compress zstd --prune-backups keep-all=1'
  expect(commandLines(command).at(-1)).toMatch(/^(--\S+ \S+ )*--prune-backups keep-all=1$/)
})

test.each([
  ['many guests', ['vzdump', ...Array.from({ length: 60 }, (_, i) => `${100 + i}`), '--prune-backups', 'keep-all=1']],
  [
    'a long quoted value',
    ['pct', 'set', '112', '--mp0', `local-zfs:subvol-112,mp=/srv/${'my data/'.repeat(30)},backup=0`],
  ],
  ['a long bare value', ['vzdump', '100', '--script', `/usr/local/${'W'.repeat(200)}`]],
  ['quotes and backslashes', ['pct', 'set', '112', '--mp0', "it's a \\ $HOME ".repeat(40)]],
])('a shell reads the lines of a command with %s as that command', (_name, words) => {
  const lines = commandLines(commandLine(...words))
  expect(lines.length).toBeGreaterThan(2)
  expect(Math.max(...lines.map(({ length }) => length))).toBeLessThan(120)
  expect(argumentsOf(lines.join('\n'))).toEqual([...words, ''])
})
