import { VERDICTS } from '../../model/codes.ts'
import type { Report } from '../../model/report/index.ts'
import type { Action } from '../../model/report/items.ts'
import type { Wording } from '../wording.ts'
import { guestLabel, someOf } from './text.ts'

/** With the lengths below, what the summary page has room for in both languages. */
const FIRST_ACTIONS = 6
const SHORT = { guests: 60, subjects: 30 }
const LONG = { guests: 500, subjects: 200 }

function actionLine(action: Action, labels: Map<number, string>, wording: Wording, room: typeof SHORT) {
  const guests = someOf(
    action.vmids.map((vmid) => labels.get(vmid) ?? `${vmid}`),
    room.guests,
    wording,
  )
  if (action.kind === 'finding') {
    const key = `finding.${action.code}`
    const onGuests = action.subjects.every((subject) => action.vmids.includes(Number(subject)))
    const affected = onGuests ? guests : someOf(action.subjects, room.guests + room.subjects, wording)
    return {
      ...action,
      level: action.severity,
      label: wording.text(`severity.${action.severity}`),
      headline: wording.text(`${key}.title`),
      affected,
      fix: wording.text(`${key}.fix`),
    }
  }
  const key = `reason.${action.code}`
  const where = someOf(action.subjects, room.subjects, wording)
  return {
    ...action,
    level: action.verdict,
    label: wording.text(`verdict.${action.verdict}`),
    headline: wording.text(`${key}.headline`, { count: action.vmids.length, verdict: action.verdict }),
    affected: where ? wording.text('summary.where', { guests, where }) : guests,
    fix: wording.text(`${key}.fix`),
  }
}

export function actionLines({ actions, guests }: Report, wording: Wording) {
  const labels = new Map(guests.map((guest) => [guest.vmid, guestLabel(guest)]))
  return {
    lines: actions.slice(0, FIRST_ACTIONS).map((action) => actionLine(action, labels, wording, SHORT)),
    more: Math.max(0, actions.length - FIRST_ACTIONS),
    forGuests: actions
      .filter(({ kind }) => kind === 'reason')
      .map((action) => actionLine(action, labels, wording, LONG)),
  }
}

export function summaryView(report: Report, wording: Wording) {
  const { summary, visibility, guests } = report
  const { coverage, verdicts } = summary
  const inDanger = verdicts.unprotected + verdicts['at-risk']
  // A count from a list that could not be read is unknown, not zero.
  const card = (key: string, count: number, list?: keyof typeof visibility) => {
    const state = list ? visibility[list] : 'read'
    const value = state === 'read' ? wording.format.number(count) : count > 0 ? `${wording.format.number(count)}+` : '?'
    return { key, value, alert: count > 0 && (key === 'none' || key === 'anomalies') }
  }
  const doubtful = verdicts.unknown > 0 || !report.complete || guests.length === 0
  return {
    ...actionLines(report, wording),
    tone: inDanger > 0 ? 'bad' : doubtful ? 'doubt' : 'good',
    headline: wording.text(
      `summary.headline.${guests.length === 0 ? 'empty' : inDanger > 0 ? 'danger' : doubtful ? 'doubt' : 'good'}`,
      {
        count: inDanger,
        total: guests.length,
        protected: verdicts.protected,
      },
    ),
    verdicts: VERDICTS.map((verdict) => ({ verdict, count: verdicts[verdict] })),
    cards: [
      card('vms', summary.vms, 'guests'),
      card('containers', summary.containers, 'guests'),
      card('pbs', coverage.pbs, 'jobs'),
      card('none', coverage.none, 'jobs'),
      card('undetermined', coverage.undetermined),
      card('pbsStorages', summary.pbsStorages, 'storages'),
      card('activeJobs', summary.activeJobs, 'jobs'),
      card('inactiveJobs', summary.inactiveJobs, 'jobs'),
      card('otherStorage', coverage['other-storage'], 'jobs'),
      card('unusableStorage', coverage['unusable-storage'], 'jobs'),
      card('anomalies', summary.anomalies),
    ],
  }
}
