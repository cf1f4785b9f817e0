import { StringDecoder } from 'node:string_decoder'

const [PASTE_START, PASTE_END] = ['\x1b[200~', '\x1b[201~']
const CTRL_C = '\x03'

/** How long a silence ends a burst. A line's end may be the middle of a paste, which a slow link can break up. */
const SILENCE_MS = { afterKey: 15, afterLineEnd: 150, inMarkedPaste: 2000 }

/** What came at once: a key, or a paste. */
export interface Burst {
  /** With `\n` for every line's end. */
  text: string
  /** Whether its last `\n` came from outside a paste that the terminal marked, and so may be the Enter key. */
  endsWithEnter: boolean
}

export type KeyInput = NodeJS.ReadableStream & { setRawMode(raw: boolean): unknown }

/** The terminal's input, with its echo off from start to end, so that only a question decides what is shown. */
export class Keyboard {
  readonly #input: KeyInput
  readonly #onInterrupt: () => void
  readonly #decoder = new StringDecoder('utf8')
  #pending = ''
  /** What is pending began before the question that is now asked. */
  #stale = false
  #ended = false
  #timer: NodeJS.Timeout | undefined
  #listener: ((burst: Burst | null) => void) | undefined

  constructor(input: KeyInput, onInterrupt: () => void) {
    this.#input = input
    this.#onInterrupt = onInterrupt
    input.setRawMode(true)
    input.on('data', this.#receive).on('end', this.#end).on('error', this.#end)
  }

  /** Hands bursts to `take` until it gives a result. What was typed before is dropped. Null at the end of input. */
  until<T>(take: (burst: Burst) => T | null | undefined): Promise<T | null> {
    this.#stale = this.#pending !== ''
    return new Promise((resolve) => {
      if (this.#ended) return resolve(null)
      this.#listener = (burst) => {
        const result = burst && take(burst)
        if (result === undefined) return
        this.#listener = undefined
        resolve(result)
      }
    })
  }

  close(): void {
    clearTimeout(this.#timer)
    this.#input.off('data', this.#receive).pause()
    if (!this.#ended) this.#input.setRawMode(false)
  }

  readonly #receive = (chunk: Buffer): void => {
    clearTimeout(this.#timer)
    if (chunk.includes(CTRL_C)) {
      this.#listener = undefined
      this.#onInterrupt()
      return
    }
    this.#pending += this.#decoder.write(chunk)
    this.#timer = setTimeout(() => this.#endBurst(), this.#silenceNeeded())
  }

  readonly #end = (): void => {
    this.#ended = true
    this.#listener?.(null)
  }

  #silenceNeeded(): number {
    if (this.#pending.lastIndexOf(PASTE_START) > this.#pending.lastIndexOf(PASTE_END)) return SILENCE_MS.inMarkedPaste
    return /[\r\n]/.test(this.#pending) ? SILENCE_MS.afterLineEnd : SILENCE_MS.afterKey
  }

  #endBurst(): void {
    const [raw, stale] = [this.#pending, this.#stale]
    this.#pending = ''
    this.#stale = false
    const text = raw.replaceAll(PASTE_START, '').replaceAll(PASTE_END, '').replace(/\r\n?/g, '\n')
    if (!stale) this.#listener?.({ text, endsWithEnter: /[\r\n]$/.test(raw) })
  }
}
