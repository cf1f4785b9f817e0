/** Where a run writes its results and its log. `cli/terminal.ts` implements it. */
export interface Output {
  /** The text without the secrets. */
  hidden(text: string): string
  /** A whole document, such as JSON, which escapes its own text. */
  document(text: string): void
  line(text?: string): void
  error(text: string): void
  warn(text: string): void
  /** Shown only on a terminal, so it stays out of cron's mail and out of pipes. */
  aside(text: string): void
  debug(text: string): void
  /** A `ticking` update is skipped if the previous one was shown a moment ago. */
  progress(text: string, options?: { ticking?: boolean }): void
}
