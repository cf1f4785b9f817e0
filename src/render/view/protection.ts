import { VERDICTS } from '../../model/codes.ts'
import { by } from '../../model/lists.ts'
import type { GuestReport } from '../../model/report/guest.ts'
import type { Report } from '../../model/report/index.ts'
import type { Wording } from '../wording.ts'
import { shorten } from './text.ts'

const MOST_BLIND_SPOTS = 4

/** What a reason rests on, for this guest. */
function particulars(guest: GuestReport, wording: Wording): Partial<Record<GuestReport['reasons'][number], string>> {
  const { coverageGap: gap, dueAt, newestRestorePoint: newest, lastBackup } = guest
  const missedDue = dueAt !== null && newest !== null && newest < dueAt
  return {
    'not-planned': gap
      ? wording.text(`coverageGap.${gap.code}.cause`, { ...gap, node: guest.node, pool: guest.pool })
      : '',
    overdue: missedDue ? wording.text('protection.due', { dueAt }) : wording.text('protection.pastLimit'),
    'last-run-failed': shorten(lastBackup?.error ?? '', 120),
    'too-few-copies': wording.text('protection.copiesWanted', { count: guest.requirements.minCopies }),
    'evidence-missing': guest.blindSpots
      .slice(0, MOST_BLIND_SPOTS)
      .map(({ kind, subject }) => wording.text(`blindSpot.${kind}`, { subject }))
      .join(' '),
  }
}

/** Worst first. */
export function protectionRows({ guests }: Report, wording: Wording) {
  return guests
    .toSorted(
      by(
        ({ verdict }) => VERDICTS.indexOf(verdict),
        ({ vmid }) => vmid,
      ),
    )
    .map((guest) => {
      const details = guest.reasons.length > 0 ? particulars(guest, wording) : {}
      return {
        guest,
        rank: VERDICTS.indexOf(guest.verdict),
        late: guest.reasons.includes('overdue'),
        reasons: guest.reasons.map((reason) => ({
          label: wording.text(`reason.${reason}.label`),
          detail: details[reason] ?? '',
        })),
      }
    })
}
