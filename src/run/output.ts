/** Where a run says what it does. The command's terminal is the one implementation. */
export interface Output {
  /** The text without the secrets. */
  hidden(text: string): string
  /** A whole document, such as JSON, which escapes its own text. */
  document(text: string): void
  line(text?: string): void
  error(text: string): void
  warn(text: string): void
  /** For someone who is watching: it is left out of cron's mail, and of a pipe. */
  aside(text: string): void
  debug(text: string): void
  /** `ticking` updates are skipped while the last is still fresh. */
  progress(text: string, options?: { ticking?: boolean }): void
}
