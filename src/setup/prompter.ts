import { createInterface } from 'node:readline'
import { PassThrough } from 'node:stream'
import { stripVTControlCharacters } from 'node:util'
import { type Burst, Keyboard, type KeyInput } from './keyboard.ts'
import { containsSecret } from './pasted-token.ts'

/** Each question returns null at the end of input. */
export interface Prompter {
  print(line: string): void
  line(prompt: string): Promise<string | null>
  /** One line, which is not shown. */
  secret(prompt: string): Promise<string | null>
  /** Any number of lines, which are not shown. */
  paste(prompt: string): Promise<string | null>
}

const CLEAR_LINE = '\r\x1b[K'
const MARK_PASTES = { on: '\x1b[?2004h', off: '\x1b[?2004l' }
const [CTRL_D, CTRL_U, CTRL_Z] = ['\x04', '\x15', '\x1a']
const ERASE = ['\x7f', '\b']

const lineCount = (text: string) => text.split('\n').filter((line) => line.trim()).length
const isSeveralLines = ({ text }: Burst) => lineCount(text) > 1

function withKeys(before: string, keys: string): string {
  const characters = [...before]
  for (const key of stripVTControlCharacters(keys)) {
    if (key === CTRL_U) characters.length = 0
    else if (ERASE.includes(key)) characters.pop()
    else if (/[\P{Cc}\n\t]/u.test(key)) characters.push(key)
  }
  return characters.join('')
}

export class TerminalPrompter implements Prompter {
  readonly #keyboard: Keyboard
  readonly #output: NodeJS.WritableStream
  #asking = false

  constructor(input: KeyInput, output: NodeJS.WritableStream, onInterrupt: () => void) {
    this.#keyboard = new Keyboard(input, onInterrupt)
    this.#output = output
    output.write(MARK_PASTES.on)
  }

  print(line: string): void {
    this.#output.write(`${line}\n`)
  }

  /** Node's line editor echoes what it receives, so a paste that may contain a secret is never passed to it. */
  async line(prompt: string): Promise<string | null> {
    const keys = new PassThrough()
    const editor = createInterface({ input: keys, output: this.#output, terminal: true, prompt })
    editor.prompt()
    const answer = await this.#ask((burst) => {
      if (burst.text === CTRL_D && editor.line === '') return null
      if (isSeveralLines(burst) || containsSecret(burst.text)) {
        this.print(`${CLEAR_LINE}That paste was ignored, because it has several lines or a token secret.`)
        editor.prompt(true)
        return undefined
      }
      keys.emit('data', burst.text.replaceAll('\n', '').replaceAll(CTRL_Z, '').replaceAll(CTRL_D, ''))
      return burst.endsWithEnter ? editor.line : undefined
    })
    editor.close()
    return answer
  }

  secret(prompt: string): Promise<string | null> {
    return this.#askHidden(prompt, false)
  }

  paste(prompt: string): Promise<string | null> {
    return this.#askHidden(prompt, true)
  }

  close(): void {
    this.#output.write(MARK_PASTES.off + (this.#asking ? '\n' : ''))
    this.#asking = false
    this.#keyboard.close()
  }

  async #ask(take: (burst: Burst) => string | null | undefined): Promise<string | null> {
    this.#asking = true
    const answer = await this.#keyboard.until(take)
    this.#asking = false
    this.print('')
    return answer
  }

  #askHidden(prompt: string, takesLines: boolean): Promise<string | null> {
    let text = ''
    const show = (note: string) => this.#output.write(CLEAR_LINE + prompt + note)
    const amount = () => (lineCount(text) > 1 ? `${lineCount(text)} lines, hidden` : 'hidden')
    show('')
    return this.#ask((burst) => {
      if (burst.text === CTRL_D && text === '') return null
      if (!takesLines && isSeveralLines(burst)) {
        show('(ignored: enter one line only)')
        return undefined
      }
      text = withKeys(text, takesLines ? burst.text : burst.text.replaceAll('\n', ''))
      // Without bracketed paste, a paste's final line break looks like Enter. If it ended the answer, the admin's real
      // Enter would answer the next question.
      const isDone = burst.endsWithEnter && (!isSeveralLines(burst) || burst.text.endsWith('\n\n'))
      show(text.trim() === '' ? '' : `(${amount()})${isDone ? '' : ' Press Enter.'}`)
      return isDone ? text : undefined
    })
  }
}
