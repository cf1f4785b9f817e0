import type { Change } from '../../model/report/items.ts'
import type { Wording } from '../wording.ts'
import type { Labels } from './labels.ts'
import { guestLabel } from './text.ts'

/** What changed, on what, from what and to what; a verdict is shown as its badge. */
export function changeRow(change: Change, labels: Labels, wording: Wording) {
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
    return {
      ...blank,
      subject: labels.subject(change.subject) ?? '',
      finding: wording.term('finding', change.code, '.title'),
    }
  const [before, after] = [change.from?.split('; '), change.to?.split('; ')]
  const only = (options?: string[], others?: string[]) =>
    options?.filter((option) => !others?.includes(option)).join('; ') || null
  return {
    ...blank,
    subject: change.kind === 'retention-changed' ? change.subject : labels.job(change.subject),
    from: only(before, after),
    to: only(after, before),
  }
}
