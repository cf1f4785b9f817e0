import { PassThrough } from 'node:stream'
import { beforeEach, expect, test, vi } from 'vitest'
import { pveTable } from '../../test/setup-site.ts'
import { TerminalPrompter } from './prompter.ts'

const SECRET = '0b5e55ed-1234-4abc-9def-0123456789ab'
const TABLE = pveTable(SECRET)
const KEYS = `${TABLE.replaceAll('\n', '\r')}\r`

beforeEach(() => {
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] })
  return () => vi.useRealTimers()
})

function terminal() {
  const [input, output] = [Object.assign(new PassThrough(), { setRawMode: vi.fn() }), new PassThrough()]
  const interrupt = vi.fn()
  /** Sends the pieces `gap` ms apart, and then waits. */
  const send = async (pieces, gap = 0) => {
    for (const piece of [pieces].flat()) {
      input.emit('data', Buffer.from(piece))
      await vi.advanceTimersByTimeAsync(gap)
    }
    await vi.advanceTimersByTimeAsync(500)
  }
  return {
    prompter: new TerminalPrompter(input, output, interrupt),
    input,
    send,
    interrupt,
    shown: () => `${output.read()}`,
  }
}

test.each([
  ['marked', [`\x1b[200~${KEYS}\x1b[201~`], 0],
  ['marked, over a link that stalls', ['\x1b[200~', ...KEYS.split(/(?<=\r)/), '\x1b[201~'], 900],
  ['unmarked', [KEYS], 0],
  ['unmarked, a line at a time', KEYS.split(/(?<=\r)/), 100],
  ['cut inside its characters', [...Buffer.from(KEYS)].map((byte) => Buffer.of(byte)), 1],
  ['typed by a console, a key at a time', [...KEYS], 30],
])('a paste that is %s is one hidden answer, ended by Enter', async (_how, pieces, gap) => {
  const { prompter, send, shown } = terminal()
  const answers = []
  prompter.paste('Paste: ').then(async (pasted) => answers.push(pasted.trim(), await prompter.line('Next: ')))
  await send(pieces, gap)
  await send('\r')
  await send('next\r')
  expect(answers).toEqual([TABLE, 'next'])
  expect(shown()).not.toContain('0b5e')
})

test.each([KEYS, `${SECRET}\r`, 'yes\ryes\r'])(
  'a paste at another question is neither shown nor taken',
  async (pasted) => {
    const { prompter, send, shown } = terminal()
    const answer = prompter.line('Sure? ')
    await send(pasted)
    await send('no\r')
    expect([await answer, shown()]).toEqual(['no', expect.not.stringMatching(/0b5e|yes/)])
  },
)

test('what was typed before a question does not answer it', async () => {
  const { prompter, input, send } = terminal()
  await send('y\r')
  input.emit('data', Buffer.from('y\r'))
  const answer = prompter.line('Sure? ')
  await send([])
  await send('no\r')
  expect(await answer).toBe('no')
})

test('a line and a secret can be corrected', async () => {
  const { prompter, send } = terminal()
  const line = prompter.line('Host: ')
  await send(['pvx', '\x7f', '1', '\x1b[D', 'e', '\r'], 50)
  const secret = prompter.secret('Password: ')
  await send(['oops', '\x15', 'pâx', '\x7f', '\x1b[A', 'té', '\r'], 50)
  expect([await line, await secret]).toEqual(['pve1', 'pâté'])
})

test.each(['line', 'secret', 'paste'])('Ctrl-D and the end of input end a %s', async (kind) => {
  const { prompter, input, send } = terminal()
  const first = prompter[kind]('? ')
  await send('\x04')
  const second = prompter[kind]('? ')
  input.end()
  expect([await first, await second, await prompter[kind]('? ')]).toEqual([null, null, null])
})

test('Ctrl-C is heard between questions, and the terminal is given back', async () => {
  const { prompter, input, send, interrupt } = terminal()
  await send('\x03')
  prompter.close()
  expect([interrupt.mock.calls.length, input.setRawMode.mock.calls]).toEqual([1, [[true], [false]]])
})
