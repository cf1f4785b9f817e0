import { type Language, VERDICTS, type Verdict } from '../model/codes.ts'
import type { Report } from '../model/report/index.ts'
import type { Action } from '../model/report/items.ts'
import { actionText } from './action-text.ts'
import { gapLines } from './gaps.ts'
import { ActionWords } from './view/actions.ts'
import { Wording } from './wording.ts'

export interface BriefAction {
  /** Null when there is only one, or when it is about no cluster in particular. */
  cluster: string | null
  action: Action
  words: ActionWords
}

/** A run's result in short, for the mail, the webhook and the terminal. */
export interface Brief extends Pick<Report, 'generatedAt' | 'timeZone' | 'complete'> {
  wording: Wording
  /** The cluster's, or the clusters'. */
  name: string
  verdicts: Record<Verdict, number>
  totals: string
  /** The totals of each cluster, when there are several. */
  clusterLines: string[]
  /** Why it is incomplete. */
  gaps: { lines: string[]; more: number }
  /** The most urgent first. */
  actions: BriefAction[]
  hasProblems: boolean
}

export function totalsText(verdicts: Record<Verdict, number>, wording: Wording): string {
  return VERDICTS.filter((verdict) => verdicts[verdict] > 0 || verdict === 'protected')
    .map((verdict) => wording.text(`verdictCount.${verdict}`, { count: verdicts[verdict] }))
    .join(', ')
}

export function briefOf(report: Report, language: Language): Brief {
  const { generatedAt, timeZone, complete } = report
  const { verdicts } = report.summary
  const wording = new Wording(language, timeZone)
  const words = new ActionWords(report, wording)
  return {
    generatedAt,
    timeZone,
    complete,
    wording,
    name: report.cluster ?? 'PVE',
    verdicts,
    totals: totalsText(verdicts, wording),
    clusterLines: [],
    gaps: gapLines(report, wording),
    actions: report.actions.map((action) => ({ cluster: null, action, words })),
    hasProblems: !complete || report.actions.length > 0,
  }
}

/** A paragraph for each of the first actions, and one for how many follow. */
export function firstActionsText({ actions, wording }: Brief, count: number): string[] {
  const shown = actions
    .slice(0, count)
    .map(({ action, words }, index) => actionText(action, index + 1, words).join('\n'))
  const more = actions.length - shown.length
  return more > 0 ? [...shown, wording.text('summary.moreActions', { count: more, shown: false })] : shown
}
