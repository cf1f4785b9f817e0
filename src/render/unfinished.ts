// What is sent for a night that was audited and stored, but for which a format could not be made.
import type { Brief } from './brief.ts'
import type { Letter } from './mail.ts'
import type { Notice } from './notice.ts'
import { shorten } from './view/text.ts'

export interface FormatFailure {
  format: string
  message: string
}

const LONGEST = { name: 80, message: 400 }

function wordsOf({ wording, name, totals }: Brief, failures: FormatFailure[]) {
  const formats = wording.format.list(failures.map(({ format }) => format.toUpperCase()))
  const paragraphs = [
    wording.text('notice.unfinished', { formats }),
    ...failures.map(({ message }) => shorten(message, LONGEST.message)),
    wording.text('notice.unfinishedReplay'),
  ]
  return {
    title: (quote: (name: string) => string) =>
      wording.text('notice.unfinishedTitle', { cluster: quote(shorten(name, LONGEST.name)), totals, formats }),
    opening: `${paragraphs.join('\n\n')}\n\n`,
  }
}

/** The night's own mail, after the failure. */
export function unfinishedMail(letter: Letter, brief: Brief, failures: FormatFailure[]): Letter {
  const { title, opening } = wordsOf(brief, failures)
  return { subject: title(String), text: opening + letter.text }
}

export function unfinishedNotice(notice: Notice, brief: Brief, failures: FormatFailure[]): Notice {
  const { title, opening } = wordsOf(brief, failures)
  return { ...notice, event: 'failure', urgency: 'alarm', title, bodies: notice.bodies.map((body) => opening + body) }
}
