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
  /** Null when there is only one, or when it is about no cluster in particular. */
  cluster: string | null
  action: Action
  words: ActionWords
}

/** A run's result in short, for the mail, the webhook and the terminal. */
export interface Summary extends Pick<Report, 'generatedAt' | 'timeZone' | 'complete'> {
  translator: Translator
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
  actions: SummaryAction[]
  /** Those of them that someone must act on. */
  problems: SummaryAction[]
  hasProblems: boolean
}

export function totalsText(verdicts: Record<Verdict, number>, translator: Translator): string {
  return VERDICTS.filter((verdict) => verdicts[verdict] > 0 || verdict === 'protected')
    .map((verdict) => translator.text(`verdictCount.${verdict}`, { count: verdicts[verdict] }))
    .join(', ')
}

type Particulars = Pick<Summary, 'name' | 'clusterLines' | 'actions'>

function ofReport(report: Report, translator: Translator): Particulars {
  const words = new ActionWords(report, translator)
  const actions = report.actions.map((action) => ({ cluster: null, action, words }))
  return { name: report.cluster ?? 'PVE', clusterLines: [], actions }
}

function ofEstate(estate: Estate, translator: Translator): Particulars {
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
  const particulars = isEstate(result) ? ofEstate(result, translator) : ofReport(result, translator)
  const problems = particulars.actions.filter(({ action }) => isProblem(action))
  const critical = problems.filter(({ action }) => action.urgency === 'critical').length
  const totals = totalsText(verdicts, translator)
  return {
    ...{ generatedAt, timeZone, complete, translator, verdicts },
    ...particulars,
    problems,
    totals:
      problems.length === 0 && !complete
        ? totals
        : translator.text('summary.state', { count: problems.length, critical, totals }),
    gaps: gapLines(result, translator),
    hasProblems: !complete || problems.length > 0,
  }
}

/** A paragraph for each of the first problems, and one for how many follow. */
export function firstActionsText({ problems, translator }: Summary, count: number, fold?: Fold): string[] {
  const shown = problems
    .slice(0, count)
    .map(({ cluster, action, words }, index) => actionText(action, index + 1, words, { cluster, fold }).join('\n'))
  const more = problems.length - shown.length
  return more > 0 ? [...shown, translator.text('summary.moreActions', { count: more, shown: false })] : shown
}
