import type { ReadFailure } from '../model/part.ts'

/** Counts silences in a row, so that something dead costs a few timeouts and not one for each guest. */
export class Breaker {
  /** Set once it is given up on. */
  verdict: ReadFailure | null = null
  readonly #patience: number
  #silences = 0
  #checking: Promise<void> | null = null

  constructor(patience: number) {
    this.#patience = patience
  }

  heard(): void {
    this.#silences = 0
  }

  /** When patience runs out, `check` runs once for all callers. It gives the cause to give up with, or null to go on. */
  async silent(check: () => Promise<ReadFailure | null>): Promise<void> {
    if (this.verdict || ++this.#silences < this.#patience) return
    this.#checking ??= check().then((verdict) => {
      this.verdict = verdict
      this.#silences = 0
      this.#checking = null
    })
    await this.#checking
  }

  /** Resolves when no check is under way. */
  async settled(): Promise<void> {
    await this.#checking
  }
}
