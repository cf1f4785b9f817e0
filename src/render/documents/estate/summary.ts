import { VERDICTS } from '../../../model/codes.ts'
import { by } from '../../../model/lists.ts'
import { type Estate, nameOf } from '../../../model/report/estate.ts'
import type { Report } from '../../../model/report/index.ts'
import { isProblem } from '../../../model/report/items.ts'
import { shorten } from '../../i18n/text.ts'
import type { Translator } from '../../i18n/translator.ts'
import { ActionWords } from '../nightly/view/actions.ts'
import { FIRST_ACTIONS, headlineOf } from '../nightly/view/summary.ts'
import { actionsAcross } from './first-actions.ts'
import type { Split } from './split.ts'

/** What the page has room for, in both languages. */
const LONGEST = { headline: 110, affected: 70, fix: 220, name: 40 }

/** The id in the whole document of an element of a part's pages; null if it is not shown. */
export type Locate = (report: Report, id: string) => string | null

/** Unless guests are in danger, a cluster that was not read comes first: no total can be given of its guests. */
function estateHeadline(estate: Estate, translator: Translator) {
  const [own, unread] = [headlineOf(estate, translator), estate.unreadClusters.length]
  if (own.tone === 'bad' || unread === 0) return own
  const { verdicts } = estate.summary
  const total = VERDICTS.reduce((sum, verdict) => sum + verdicts[verdict], 0)
  return { ...own, tone: 'doubt', headline: translator.text('estate.headlineUnread', { ...verdicts, total, unread }) }
}

/** The estate's first page. Its clusters are listed worst first. */
export function estateSummary(estate: Estate, split: Split, translator: Translator, locate: Locate) {
  const actions = actionsAcross(split).filter(({ action }) => isProblem(action))
  const worstFirst = by<Report>(
    ...VERDICTS.slice(0, 3).map((verdict) => (report: Report) => -report.summary.verdicts[verdict]),
  )
  return {
    ...estateHeadline(estate, translator),
    verdicts: VERDICTS.map((verdict) => ({ verdict, count: estate.summary.verdicts[verdict] })),
    clusters: split.clusters.toSorted(worstFirst).map((report) => ({
      name: shorten(nameOf(report), LONGEST.name),
      link: locate(report, 'summary'),
      guests: report.guests.length,
      allSeen: report.visibility.guests === 'read',
      verdicts: VERDICTS.map((verdict) => ({ verdict, count: report.summary.verdicts[verdict] })),
      complete: report.complete,
      ownTime: report.generatedAt === estate.generatedAt ? null : report.generatedAt,
    })),
    lines: actions.slice(0, FIRST_ACTIONS).map(({ cluster, report, action, number }) => {
      const words = new ActionWords(report, translator)
      const { headline, fix, ...badge } = words.gist(action)
      return {
        ...badge,
        where: shorten(cluster ?? translator.text('estate.common'), LONGEST.name),
        link: locate(report, 'actions') && locate(report, `action-${number}`),
        headline: shorten(headline, LONGEST.headline),
        affected: words.affected(action, LONGEST.affected),
        fix: shorten(fix, LONGEST.fix),
      }
    }),
    more: Math.max(0, actions.length - FIRST_ACTIONS),
  }
}
