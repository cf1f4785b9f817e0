import { type Redact, redactor } from '../api/redact.ts'
import type { Output } from '../run/output.ts'

const PROGRESS_EVERY_MS = 100
const CLEAR_LINE = '\r\x1b[K'

/**
 * Removes control characters, so that text from a server cannot move the cursor, start a line or reorder other text.
 */
const printable = (text: string) => text.replace(/[\p{Cc}\p{Bidi_Control}\u2028\u2029]/gu, ' ')

/** Results go to stdout and logs to stderr. Progress is shown only if stderr is a terminal. */
export class Terminal implements Output {
  quiet = false
  verbose = false
  #redact: Redact = (text) => text
  #progressShownAt = 0

  hide(secrets: string[]): void {
    this.#redact = redactor(secrets)
  }

  hidden(text: string): string {
    return this.#redact(text)
  }

  document(text: string): void {
    this.#clearProgress()
    process.stdout.write(text)
  }

  line(text = ''): void {
    this.document(`${printable(text)}\n`)
  }

  error(text: string): void {
    this.#log(`error: ${text}`)
  }

  warn(text: string): void {
    this.#log(`warning: ${text}`)
  }

  aside(text: string): void {
    if (process.stderr.isTTY && !this.quiet) for (const line of text.split('\n')) this.#log(line)
  }

  debug(text: string): void {
    if (this.verbose) this.#log(text)
  }

  progress(text: string, { ticking = false } = {}): void {
    if (!process.stderr.isTTY || this.quiet || (ticking && Date.now() - this.#progressShownAt < PROGRESS_EVERY_MS))
      return
    this.#progressShownAt = Date.now()
    process.stderr.write(CLEAR_LINE + text.slice(0, (process.stderr.columns || 80) - 1))
  }

  close(): void {
    this.#clearProgress()
  }

  #log(text: string): void {
    this.#clearProgress()
    process.stderr.write(`${printable(this.#redact(text))}\n`)
  }

  #clearProgress(): void {
    if (this.#progressShownAt > 0) process.stderr.write(CLEAR_LINE)
    this.#progressShownAt = 0
  }
}
