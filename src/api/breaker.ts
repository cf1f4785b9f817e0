import type { ReadFailure } from '../model/part.ts'

/**
 * A circuit breaker for a server, a node or an endpoint. It counts unanswered requests in a row, so that something that
 * is down costs a few timeouts instead of one for each guest.
 */
export class Breaker {
  /** Once this is set, no more requests are sent, and they all fail with it. */
  failure: ReadFailure | null = null
  readonly #limit: number
  #unanswered = 0
  #checking: Promise<void> | null = null

  constructor(limit: number) {
    this.#limit = limit
  }

  recordAnswer(): void {
    this.#unanswered = 0
  }

  /** At the limit, `check` runs once for all callers. It returns the failure to give up with, or null to continue. */
  async recordNoAnswer(check: () => Promise<ReadFailure | null>): Promise<void> {
    if (this.failure) return
    this.#unanswered++
    if (this.#unanswered < this.#limit) return
    this.#checking ??= check().then((failure) => {
      this.failure = failure
      this.#unanswered = 0
      this.#checking = null
    })
    await this.#checking
  }

  /** Resolves when no check is running. */
  async settled(): Promise<void> {
    await this.#checking
  }
}
