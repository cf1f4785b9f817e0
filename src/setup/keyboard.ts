import { StringDecoder } from 'node:string_decoder'

const [PASTE_START, PASTE_END] = ['\x1b[200~', '\x1b[201~']
const CTRL_C = '\x03'

/**
 * How long a pause ends a burst. The wait is longer after a line break, because a slow link can split a paste there.
 */
const PAUSE_MS = { afterKey: 15, afterLineEnd: 150, inMarkedPaste: 2000 }

/** Input that arrived without a pause: one key, or one paste. */
export interface Burst {
  /** Every line break is `\n`. */
  text: string
  /** Whether it ends with a line break that may be the Enter key, because it is not inside a bracketed paste. */
  endsWithEnter: boolean
}

export type KeyInput = NodeJS.ReadableStream & { setRawMode(raw: boolean): unknown }

/** Reads the terminal with echo turned off throughout, so that each question decides whether its answer is shown. */
export class Keyboard {
  readonly #input: KeyInput
  readonly #onInterrupt: () => void
  readonly #decoder = new StringDecoder('utf8')
  #pending = ''
  /** The pending input began before the current question was asked. */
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
    this.#timer = setTimeout(() => this.#endBurst(), this.#pauseNeeded())
  }

  readonly #end = (): void => {
    this.#ended = true
    this.#listener?.(null)
  }

  #pauseNeeded(): number {
    if (this.#pending.lastIndexOf(PASTE_START) > this.#pending.lastIndexOf(PASTE_END)) return PAUSE_MS.inMarkedPaste
    return /[\r\n]/.test(this.#pending) ? PAUSE_MS.afterLineEnd : PAUSE_MS.afterKey
  }

  #endBurst(): void {
    const [raw, stale] = [this.#pending, this.#stale]
    this.#pending = ''
    this.#stale = false
    const text = raw.replaceAll(PASTE_START, '').replaceAll(PASTE_END, '').replace(/\r\n?/g, '\n')
    if (!stale) this.#listener?.({ text, endsWithEnter: /[\r\n]$/.test(raw) })
  }
}
