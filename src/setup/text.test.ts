import { spawnSync } from 'node:child_process'
import { readFileSync } from 'node:fs'
import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { pbsResult, pveTable } from '../../test/setup-site.ts'
import { SEEDED } from '../../test/tools.ts'
import { BadValue } from '../config/reader.ts'
import { decodeText } from '../config/text-file.ts'
import { tokenCommands } from './acl-commands.ts'
import { readPastedToken } from './pasted-token.ts'
import { quoteValue, valuesIn, withSettings } from './settings-text.ts'

const SECRET = '0b5e55ed-1234-4abc-9def-0123456789ab'
const ID = 'ro@pve!night.ly-2'
const [PVE_BLOCK, PBS_BLOCK] = ['pve', 'pbs'].map((product) =>
  tokenCommands(product, `report@${product}!audit`).join('\n'),
)

describe('a paste', () => {
  test.each([
    ['a table', pveTable(SECRET, ID), ID],
    [
      'a table in ASCII',
      pveTable(SECRET, ID)
        .replaceAll('│', '|')
        .replace(/[^\n -~]/g, '-'),
      ID,
    ],
    ['a table on one line', pveTable(SECRET, ID).replaceAll('\n', ''), ID],
    ['a table with no border', `key          value\nfull-tokenid ${ID}\nvalue        ${SECRET}`, ID],
    ['JSON', JSON.stringify({ 'full-tokenid': ID, info: { privsep: 1 }, value: SECRET }), ID],
    ['JSON in another order', JSON.stringify({ value: SECRET, 'full-tokenid': ID }), ID],
    ['YAML', `---\nfull-tokenid: ${ID}\ninfo:\n  privsep: 1\nvalue: ${SECRET}`, ID],
    ["PBS's result", pbsResult(SECRET, ID), ID],
    ['a header', `Authorization: PVEAPIToken=${ID}=${SECRET}`, ID],
    ['a whole token of PBS', `${ID}:${SECRET}`, ID],
    ['the bare secret', ` ${SECRET}\n`, undefined],
    [
      'a whole screen',
      `${PVE_BLOCK}\ncreate user failed: user 'report@pve' already exists\n${pveTable(SECRET, ID)}\nroot@pve1:~# `,
      ID,
    ],
    ['a block that was run twice', `${pveTable(SECRET, ID)}\ntokenid: Token already exists.`, ID],
    ['two tokens', `${pveTable(SECRET.replace('0b', 'ff'))}\n${pveTable(SECRET, ID)}`, ID],
  ])('of %s gives the token', (_what, text, tokenId) => {
    expect(readPastedToken(text)).toEqual({ kind: 'token', secret: SECRET, tokenId })
  })

  test.each([
    ['exists', '400 Parameter verification failed.\ntokenid: Token already exists.'],
    ['exists', "Error: user 'report@pbs' already exists.\nError: token 'audit' for user 'report@pbs' already exists."],
    ['other', "create user failed: user 'report@pve' already exists"],
    ['cut', pveTable(SECRET).replace(/(?<=^.{45}).*/gm, '')],
    ['cut', SECRET.slice(0, -1)],
    ['commands', PVE_BLOCK],
    ['commands', PBS_BLOCK],
    ['other', ''],
  ])('with no secret is told apart: %s', (kind, text) => {
    expect(readPastedToken(text)).toEqual({ kind })
  })
})

describe('the blocks to paste', () => {
  test('are those of the manual', () => {
    for (const block of [PVE_BLOCK, PBS_BLOCK]) expect(readFileSync('docs/tokens.md', 'utf8')).toContain(block)
  })

  test('grant each role to the user and the token, in a shell that expands "!"', () => {
    const stubs = 'set -o history -H\npveum() { echo "$*"; }\nproxmox-backup-manager() { echo "$*"; }'
    const { stdout } = spawnSync('bash', { input: `${stubs}\n${PVE_BLOCK}\n${PBS_BLOCK}\n`, encoding: 'utf8' })
    const pbsGrants = (id) =>
      ['/ Audit', '/remote RemoteAudit', '/tape TapeAudit'].map((grant) => `acl update ${grant} --auth-id ${id}`)
    expect(stdout.trim().split('\n')).toEqual([
      'user add report@pve',
      'user token add report@pve audit',
      'acl modify / --roles PVEAuditor --users report@pve',
      'acl modify / --roles PVEAuditor --tokens report@pve!audit',
      'user create report@pbs',
      'user generate-token report@pbs audit',
      ...['report@pbs', 'report@pbs!audit'].flatMap(pbsGrants),
    ])
  })
})

describe('the settings file', () => {
  const edited = (text, changes, encoding = 'latin1') =>
    withSettings(Buffer.from(text, encoding), new Map(Object.entries(changes)))

  test.each([
    ['a comment at the end', 'export a = "x # y"  # why\n', { A: 'z' }, 'export A=z  # why\n'],
    ['a commented-out name', '#A=1\nB=2', { A: '3' }, '#A=1\nB=2\n\nA=3\n'],
    ['a name set twice', 'A=1\nA=2\n', { A: '3' }, 'A=3\nA=3\n'],
    ['a name to unset', 'A=1 # old\n', { A: '', B: '' }, 'A= # old\n'],
    ['a quote that is not closed', 'A="1\nstray\n', { A: '2' }, 'A=2\nstray\n'],
    [
      'a BOM, CRLF and Latin-1',
      '\xef\xbb\xbfA=1 # \xe9t\xe9\r\n',
      { A: '2', B: 'é' },
      "\xef\xbb\xbfA=2 # \xe9t\xe9\r\n\r\nB='\xc3\xa9'\r\n",
    ],
  ])('keeps all else round %s', (_what, before, changes, after) => {
    expect(edited(before, changes).toString('latin1')).toBe(after)
  })

  test('in UTF-16 becomes UTF-8', () => {
    expect(edited('\ufeff# été\r\nA=1\r\n', { A: '2' }, 'utf16le').toString()).toBe('# été\nA=2\n')
  })

  test('reads back any value that it takes, and no other name with it', () => {
    const value = fc.string({ unit: fc.constantFrom(...'a #\'"`\\n$=é“”\n\u2028\ufeff'), minLength: 1 })
    let taken = 0
    const property = fc.property(value, (text) => {
      try {
        quoteValue(text)
      } catch (error) {
        return error instanceof BadValue
      }
      taken++
      const written = decodeText(edited('A=1 # it\'s "old"\nB=2\n', { A: text, C: text }))
      expect(Object.fromEntries(valuesIn(written))).toEqual({ A: text, B: '2', C: text })
    })
    fc.assert(property, { ...SEEDED, numRuns: 1000 })
    expect(taken).toBeGreaterThan(200)
  })
})
