import { VERDICTS } from '../../../model/codes.ts'
import { by } from '../../../model/lists.ts'
import { type Estate, nameOf } from '../../../model/report/estate.ts'
import type { Report } from '../../../model/report/index.ts'
import { type Action, isProblem } from '../../../model/report/items.ts'
import { shorten } from '../../i18n/text.ts'
import type { Translator } from '../../i18n/translator.ts'
import { ActionWords } from '../nightly/view/actions.ts'
import { FIRST_ACTIONS, headlineOf, summaryLine } from '../nightly/view/summary.ts'
import { actionsAcross } from './first-actions.ts'
import type { Split } from './split.ts'

const LONGEST_NAME = 40

/** Turns an id within a chapter into its id in the whole document, or null if the element is not shown. */
export type Locate = (report: Report, id: string) => string | null

/**
 * Unless something is critical, the headline is about the clusters that could not be read, whose guests are in no
 * total.
 */
function estateHeadline(estate: Estate, actions: Action[], translator: Translator) {
  const [own, unread] = [headlineOf(estate, actions, translator), estate.unreadClusters.length]
  if (own.tone === 'bad' || unread === 0) return own
  const { verdicts } = estate.summary
  const total = VERDICTS.reduce((sum, verdict) => sum + verdicts[verdict], 0)
  return { ...own, tone: 'caution', headline: translator.text('estate.headlineUnread', { ...verdicts, total, unread }) }
}

/** The estate's first page. Its clusters are listed worst first. */
export function estateSummary(estate: Estate, split: Split, translator: Translator, locate: Locate) {
  const actions = actionsAcross(split).filter(({ action }) => isProblem(action))
  const worstFirst = by<Report>(
    ...VERDICTS.slice(0, 3).map((verdict) => (report: Report) => -report.summary.verdicts[verdict]),
  )
  return {
    ...estateHeadline(
      estate,
      actions.map(({ action }) => action),
      translator,
    ),
    verdicts: VERDICTS.map((verdict) => ({ verdict, count: estate.summary.verdicts[verdict] })),
    clusters: split.clusters.toSorted(worstFirst).map((report) => ({
      name: shorten(nameOf(report), LONGEST_NAME),
      link: locate(report, 'summary'),
      guests: report.guests.length,
      allSeen: report.visibility.guests === 'read',
      verdicts: VERDICTS.map((verdict) => ({ verdict, count: report.summary.verdicts[verdict] })),
      complete: report.complete,
      ownTime: report.generatedAt === estate.generatedAt ? null : report.generatedAt,
    })),
    lines: actions.slice(0, FIRST_ACTIONS).map(({ cluster, report, action, number }) => ({
      ...summaryLine(action, new ActionWords(report, translator)),
      where: shorten(cluster ?? translator.text('estate.common'), LONGEST_NAME),
      link: locate(report, 'actions') && locate(report, `action-${number}`),
    })),
    more: Math.max(0, actions.length - FIRST_ACTIONS),
  }
}
