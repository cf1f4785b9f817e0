import { chunks, groupBy } from '../../model/lists.ts'
import type { Report } from '../../model/report/index.ts'
import type { Change } from '../../model/report/items.ts'
import type { Wording } from '../wording.ts'
import { guestLabel, shorten } from './text.ts'

/** A table row cannot be split across pages. */
const MESSAGES_PER_ROW = 8

export function findingsView({ findings, guests }: Report, wording: Wording) {
  const labels = new Map(guests.map((guest) => [`${guest.vmid}`, guestLabel(guest)]))
  const worded = findings.map((finding) => {
    const subject =
      finding.vmids.length === 1 ? (labels.get(finding.subject ?? '') ?? finding.subject) : finding.subject
    return { ...finding, message: shorten(wording.finding({ ...finding, subject }), 400) }
  })
  return {
    /** For the sections that show their own findings. */
    withCode: (codes: string[]) => worded.filter(({ code }) => codes.includes(code)),
    groups: [...groupBy(worded, ({ code, severity }) => `${severity} ${code}`).values()].map((alike) => ({
      ...alike[0],
      rows: chunks(
        alike.map(({ message }) => message),
        Math.ceil(alike.length / MESSAGES_PER_ROW),
      ),
    })),
  }
}

/** What changed, on what, from what and to what; a verdict is shown as its badge. */
export function changeRow(change: Change, wording: Wording) {
  const blank = { kind: change.kind, from: null, to: null, fromVerdict: null, toVerdict: null, finding: null }
  if (change.kind === 'verdict')
    return { ...blank, subject: guestLabel(change), fromVerdict: change.from, toVerdict: change.to }
  if ('verdict' in change)
    return {
      ...blank,
      subject: guestLabel(change),
      [change.kind === 'guest-added' ? 'toVerdict' : 'fromVerdict']: change.verdict,
    }
  if ('code' in change)
    return { ...blank, subject: change.subject ?? '', finding: wording.term('finding', change.code, '.title') }
  const [before, after] = [change.from?.split('; '), change.to?.split('; ')]
  const only = (options?: string[], others?: string[]) =>
    options?.filter((option) => !others?.includes(option)).join('; ') || null
  return { ...blank, subject: change.subject, from: only(before, after), to: only(after, before) }
}
