import { VERDICTS } from '../../model/codes.ts'
import { by } from '../../model/lists.ts'
import type { GuestReport } from '../../model/report/guest.ts'
import type { Report } from '../../model/report/index.ts'
import type { Wording } from '../wording.ts'
import { shorten } from './text.ts'

const MOST_BLIND_SPOTS = 4

function unplanned({ coverageGap, plans, node, pool }: GuestReport, wording: Wording): string[] {
  const blocked = plans.flatMap(({ blockedBy: code, job, storage }) => (code ? { code, job, storage } : []))
  const gaps = blocked.length > 0 || !coverageGap ? blocked : [coverageGap]
  return gaps.map((gap) => wording.text(`coverageGap.${gap.code}.cause`, { ...gap, node, pool }))
}

/** What a reason rests on, for this guest. */
function particulars(guest: GuestReport, wording: Wording): Partial<Record<GuestReport['reasons'][number], string[]>> {
  const { plans, lastBackup, earlierGuestBackups, unclaimedBackups } = guest
  const missed = plans
    .filter(({ missedDue }) => missedDue)
    .map(({ job, dueAt }) => wording.text('protection.due', { job, dueAt }))
  const failed = plans
    .filter(({ state }) => state === 'failed')
    .map(({ job, failedAt, error }) =>
      wording.text('protection.failed', { job, failedAt, error: shorten(error ?? '', 140) }),
    )
  return {
    'no-restore-point': [
      lastBackup?.result === 'success' ? wording.text('protection.deleted') : '',
      earlierGuestBackups > 0 ? wording.text('protection.earlierGuest', { count: earlierGuestBackups }) : '',
      unclaimedBackups > 0 ? wording.text('protection.unclaimed', { count: unclaimedBackups }) : '',
    ],
    'not-planned': unplanned(guest, wording),
    overdue: missed.length > 0 ? missed : [wording.text('protection.pastLimit')],
    'last-run-failed': failed.length > 0 ? failed : [shorten(lastBackup?.error ?? '', 140)],
    'too-few-copies': [wording.text('protection.copiesWanted', { count: guest.requirements.minCopies })],
    'evidence-missing': guest.blindSpots
      .slice(0, MOST_BLIND_SPOTS)
      .map(({ kind, subject }) => wording.text(`blindSpot.${kind}`, { subject })),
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
          detail: details[reason]?.filter(Boolean).join(' ') ?? '',
        })),
      }
    })
}
