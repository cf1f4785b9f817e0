import { type Language, VERDICTS, type Verdict } from '../../model/codes.ts'
import { type Estate, isEstate, nameOf, type Result } from '../../model/report/estate.ts'
import type { Report } from '../../model/report/index.ts'
import { type Action, isProblem } from '../../model/report/items.ts'
import { actionsAcross } from '../documents/estate/first-actions.ts'
import { splitEstate } from '../documents/estate/split.ts'
import { ActionWords } from '../documents/nightly/view/actions.ts'
import { Translator } from '../i18n/translator.ts'
import { actionText, type Fold } from './action-text.ts'
import { gapLines } from './gaps.ts'

export interface SummaryAction {
  /** Null when the report has only one cluster, or when the action is not about one cluster. */
  cluster: string | null
  action: Action
  words: ActionWords
}

/** A short version of a run's result, for the mail, the webhook and the terminal. */
export interface Summary extends Pick<Report, 'generatedAt' | 'timeZone' | 'complete'> {
  translator: Translator
  /** The name of the cluster, or the number of clusters. */
  name: string
  verdicts: Record<Verdict, number>
  /** The number of problems, then the number of guests with each verdict. */
  totals: string
  /** The totals of each cluster, when there are several. */
  clusterLines: string[]
  /** Why the report is incomplete. */
  gaps: { lines: string[]; more: number }
  /** The most urgent first. */
  actions: SummaryAction[]
  /** The actions that are critical or a warning. */
  problems: SummaryAction[]
  /** An incomplete report counts as a problem too. */
  hasProblems: boolean
}

export function totalsText(verdicts: Record<Verdict, number>, translator: Translator): string {
  return VERDICTS.filter((verdict) => verdicts[verdict] > 0 || verdict === 'protected')
    .map((verdict) => translator.text(`verdictCount.${verdict}`, { count: verdicts[verdict] }))
    .join(', ')
}

type ClusterSummary = Pick<Summary, 'name' | 'clusterLines' | 'actions'>

function summaryOfCluster(report: Report, translator: Translator): ClusterSummary {
  const words = new ActionWords(report, translator)
  const actions = report.actions.map((action) => ({ cluster: null, action, words }))
  return { name: report.cluster ?? 'PVE', clusterLines: [], actions }
}

function summaryOfEstate(estate: Estate, translator: Translator): ClusterSummary {
  const { clusters, unreadClusters } = estate
  const split = splitEstate(estate)
  const words = new Map(
    [...split.clusters, split.common].map((report) => [report, new ActionWords(report, translator)]),
  )
  const about = (name: string, text: string) => translator.text('estate.about', { name, text })
  return {
    name: translator.text('estate.name', { count: clusters.length + unreadClusters.length }),
    clusterLines: [
      ...unreadClusters.map(({ name }) => about(name, translator.text('estate.unread'))),
      ...clusters.map((report) => about(nameOf(report), totalsText(report.summary.verdicts, translator))),
    ],
    actions: actionsAcross(split).map(({ cluster, action, report }) => ({
      cluster,
      action,
      words: words.get(report) ?? new ActionWords(report, translator),
    })),
  }
}

export function summaryOf(result: Result, language: Language): Summary {
  const { generatedAt, timeZone, complete } = result
  const { verdicts } = result.summary
  const translator = new Translator(language, timeZone)
  const clusterSummary = isEstate(result) ? summaryOfEstate(result, translator) : summaryOfCluster(result, translator)
  const problems = clusterSummary.actions.filter(({ action }) => isProblem(action))
  const critical = problems.filter(({ action }) => action.urgency === 'critical').length
  const totals = totalsText(verdicts, translator)
  // An incomplete report may have missed a problem, so it never says "no problems".
  const isProblemCountShown = complete || problems.length > 0
  return {
    generatedAt,
    timeZone,
    complete,
    translator,
    verdicts,
    ...clusterSummary,
    problems,
    totals: isProblemCountShown
      ? translator.text('summary.state', { count: problems.length, critical, totals })
      : totals,
    gaps: gapLines(result, translator),
    hasProblems: !complete || problems.length > 0,
  }
}

/** A paragraph for each of the first problems, then one that says how many more there are. */
export function firstActionsText({ problems, translator }: Summary, count: number, fold?: Fold): string[] {
  const shown = problems
    .slice(0, count)
    .map(({ cluster, action, words }, index) => actionText(action, index + 1, words, { cluster, fold }).join('\n'))
  const more = problems.length - shown.length
  return more > 0 ? [...shown, translator.text('summary.moreActions', { count: more, shown: false })] : shown
}
