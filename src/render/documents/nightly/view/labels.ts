import { groupBy } from '../../../../model/lists.ts'
import type { Report } from '../../../../model/report/index.ts'
import { guestLabel, shorten, someOf } from '../../../i18n/text.ts'
import type { Translator } from '../../../i18n/translator.ts'

const LONGEST_COMMENT = 40
const LONGEST_LIST_IN_A_SENTENCE = 60

/** How the report names guests and jobs. */
export class Labels {
  readonly #translator: Translator
  readonly #guests: Map<number, string>
  readonly #comments: Map<string, string>
  readonly #jobsWithUniqueComment: Set<string>

  constructor({ guests, jobs }: Report, translator: Translator) {
    const commented = jobs.flatMap(({ id, comment }) =>
      comment?.trim() ? { id, comment: shorten(comment, LONGEST_COMMENT) } : [],
    )
    const alike = [...groupBy(commented, ({ comment }) => comment).values()]
    this.#translator = translator
    this.#guests = new Map(guests.map((guest) => [guest.vmid, guestLabel(guest)]))
    this.#comments = new Map(commented.map(({ id, comment }) => [id, comment]))
    this.#jobsWithUniqueComment = new Set(alike.filter(({ length }) => length === 1).map(([{ id }]) => id))
  }

  guest(vmid: number): string {
    return this.#guests.get(vmid) ?? `${vmid}`
  }

  guests(vmids: number[], length: number): string {
    return someOf(
      vmids.map((vmid) => this.guest(vmid)),
      length,
      this.#translator,
    )
  }

  /** The values with which a message names its guests. `guest` is null unless there is exactly one. */
  guestValues(vmids: number[]): { guest: string | null; guests: string | null } {
    return {
      guest: vmids.length === 1 ? vmids.map((vmid) => this.guest(vmid)).join() : null,
      guests: vmids.length > 0 ? this.guests(vmids, LONGEST_LIST_IN_A_SENTENCE) : null,
    }
  }

  /** Real ids are like `backup-6f1a2b0c-9d8e`, so the comment goes with them. */
  job(id: string, { quoted = false } = {}): string {
    const [comment, text] = [this.#comments.get(id), shorten(id, 50)]
    const name = quoted ? this.#translator.text('quoted', { text }) : text
    return comment ? `${name} (${comment})` : name
  }

  /** For a narrow column: the job's comment if no other job has the same one, and otherwise its id. */
  shortJob(id: string): string {
    return shorten((this.#jobsWithUniqueComment.has(id) && this.#comments.get(id)) || id, 24)
  }

  /** A finding's subject, with its name if it is a guest. */
  subject(subject: string | null): string | null {
    return subject !== null && /^\d+$/.test(subject) ? this.guest(Number(subject)) : subject
  }
}
