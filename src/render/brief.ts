import { type Language, VERDICTS, type Verdict } from '../model/codes.ts'
import { type Estate, isEstate, nameOf, type Result } from '../model/report/estate.ts'
import type { Report } from '../model/report/index.ts'
import { type Action, isProblem } from '../model/report/items.ts'
import { actionText, type Fold } from './action-text.ts'
import { actionsAcross } from './estate/first-actions.ts'
import { splitEstate } from './estate/split.ts'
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
  /** Whether anyone must act, then the verdicts' totals. */
  totals: string
  /** The totals of each cluster, when there are several. */
  clusterLines: string[]
  /** Why it is incomplete. */
  gaps: { lines: string[]; more: number }
  /** The most urgent first. */
  actions: BriefAction[]
  /** Those of them that someone must act on. */
  problems: BriefAction[]
  hasProblems: boolean
}

export function totalsText(verdicts: Record<Verdict, number>, wording: Wording): string {
  return VERDICTS.filter((verdict) => verdicts[verdict] > 0 || verdict === 'protected')
    .map((verdict) => wording.text(`verdictCount.${verdict}`, { count: verdicts[verdict] }))
    .join(', ')
}

type Particulars = Pick<Brief, 'name' | 'clusterLines' | 'actions'>

function ofReport(report: Report, wording: Wording): Particulars {
  const words = new ActionWords(report, wording)
  const actions = report.actions.map((action) => ({ cluster: null, action, words }))
  return { name: report.cluster ?? 'PVE', clusterLines: [], actions }
}

function ofEstate(estate: Estate, wording: Wording): Particulars {
  const { clusters, unreadClusters } = estate
  const split = splitEstate(estate)
  const words = new Map([...split.clusters, split.common].map((report) => [report, new ActionWords(report, wording)]))
  const about = (name: string, text: string) => wording.text('estate.about', { name, text })
  return {
    name: wording.text('estate.name', { count: clusters.length + unreadClusters.length }),
    clusterLines: [
      ...unreadClusters.map(({ name }) => about(name, wording.text('estate.unread'))),
      ...clusters.map((report) => about(nameOf(report), totalsText(report.summary.verdicts, wording))),
    ],
    actions: actionsAcross(split).map(({ cluster, action, report }) => ({
      cluster,
      action,
      words: words.get(report) ?? new ActionWords(report, wording),
    })),
  }
}

export function briefOf(result: Result, language: Language): Brief {
  const { generatedAt, timeZone, complete } = result
  const { verdicts } = result.summary
  const wording = new Wording(language, timeZone)
  const particulars = isEstate(result) ? ofEstate(result, wording) : ofReport(result, wording)
  const problems = particulars.actions.filter(({ action }) => isProblem(action))
  const critical = problems.filter(({ action }) => action.urgency === 'critical').length
  const totals = totalsText(verdicts, wording)
  return {
    ...{ generatedAt, timeZone, complete, wording, verdicts },
    ...particulars,
    problems,
    totals:
      problems.length === 0 && !complete
        ? totals
        : wording.text('summary.state', { count: problems.length, critical, totals }),
    gaps: gapLines(result, wording),
    hasProblems: !complete || problems.length > 0,
  }
}

/** A paragraph for each of the first problems, and one for how many follow. */
export function firstActionsText({ problems, wording }: Brief, count: number, fold?: Fold): string[] {
  const shown = problems
    .slice(0, count)
    .map(({ cluster, action, words }, index) => actionText(action, index + 1, words, { cluster, fold }).join('\n'))
  const more = problems.length - shown.length
  return more > 0 ? [...shown, wording.text('summary.moreActions', { count: more, shown: false })] : shown
}
