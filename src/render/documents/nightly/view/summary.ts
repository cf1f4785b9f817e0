import { VERDICTS } from '../../../../model/codes.ts'
import { type Result, reportsIn } from '../../../../model/report/estate.ts'
import type { GuestReport } from '../../../../model/report/guest.ts'
import type { Report } from '../../../../model/report/index.ts'
import { type Action, isProblem } from '../../../../model/report/items.ts'
import type { KeyIn } from '../../../i18n/keys.ts'
import { shorten } from '../../../i18n/text.ts'
import type { Translator } from '../../../i18n/translator.ts'
import { ActionWords } from './actions.ts'

export const FIRST_ACTIONS = 5
/** What the summary page has room for, in both languages. */
const LONGEST = { headline: 120, affected: 80, fix: 300 }
/** With more characters than this in its actions, the page is set in smaller type so that it stays one page. */
const MOST_CHARACTERS_AT_FULL_SIZE = 1100

/** An action as a summary page shows it. What it affects is left out if the headline already names it. */
export function summaryLine(action: Action, words: ActionWords) {
  const { headline, fix, ...badge } = words.gist(action)
  const shownHeadline = shorten(headline, LONGEST.headline)
  const affected = words.affected(action, LONGEST.affected)
  return {
    ...badge,
    headline: shownHeadline,
    affected: shownHeadline.includes(affected) ? '' : affected,
    fix: shorten(fix, LONGEST.fix),
  }
}

function firstLines(report: Report, translator: Translator) {
  const words = new ActionWords(report, translator)
  return report.actions
    .filter(isProblem)
    .slice(0, FIRST_ACTIONS)
    .map((action) => summaryLine(action, words))
}

function changeLine({ changes, previousAt }: Report, translator: Translator): string | null {
  const moves = changes.flatMap((change) =>
    change.kind === 'verdict' ? VERDICTS.indexOf(change.to) - VERDICTS.indexOf(change.from) : [],
  )
  const worse = moves.filter((move) => move < 0).length
  return (
    previousAt &&
    translator.text('summary.changed', {
      previousAt,
      worse,
      better: moves.length - worse,
      others: changes.length - moves.length,
    })
  )
}

/** Says why the totals show more unprotected guests than the headline counts. */
function noActionNote(guests: GuestReport[], translator: Translator): string {
  const expected = guests.filter(({ urgency }) => urgency === 'info')
  if (expected.length === 0) return ''
  const totals = VERDICTS.flatMap((verdict) => {
    const count = expected.filter((guest) => guest.verdict === verdict).length
    return count > 0 ? translator.text(`verdictCount.${verdict}`, { count }) : []
  })
  return translator.text('summary.expected', { count: expected.length, totals: totals.join(', ') })
}

/**
 * The headline follows urgency rather than verdicts: a guest that is excluded on purpose is not in danger, and a
 * report with a problem on the servers is never green. With several clusters, `actions` has each shared action once.
 */
export function headlineOf(result: Result, actions: Action[], translator: Translator) {
  const { verdicts } = result.summary
  const guests = reportsIn(result).flatMap((report) => report.guests)
  const problems = actions.filter(isProblem)
  const critical = problems.filter(({ urgency }) => urgency === 'critical').length
  const needingAction = guests.filter(({ urgency }) => urgency === 'critical' || urgency === 'warning')
  const inDanger = needingAction.filter(({ verdict }) => verdict !== 'unknown').length
  const total = VERDICTS.reduce((sum, verdict) => sum + verdicts[verdict], 0)
  const expected = noActionNote(guests, translator)
  const values = { ...verdicts, count: inDanger, total, problems: problems.length, critical }
  const line = (key: KeyIn<'summary.headline'>, tone: 'good' | 'caution' | 'bad') => ({
    tone,
    headline: translator.text(`summary.headline.${key}`, values),
    definition: key === 'danger' ? translator.text('summary.danger') : '',
    expected,
  })
  const problemTone = critical > 0 ? 'bad' : 'caution'
  if (total === 0) return line('empty', 'caution')
  if (inDanger > 0) return line('danger', 'bad')
  if (needingAction.length > 0 || !result.complete) return line('unconfirmed', problemTone)
  if (problems.length > 0) return line('problems', problemTone)
  if (expected) return line('calm', 'good')
  return verdicts.exempt > 0 ? line('waived', verdicts.protected > 0 ? 'good' : 'caution') : line('good', 'good')
}

export function summaryView(report: Report, translator: Translator) {
  const { summary, visibility } = report
  const { coverage, verdicts } = summary
  // A count from a list that could not be read is unknown, not zero.
  const card = (key: string, count: number, list?: keyof typeof visibility) => {
    const state = list ? visibility[list] : 'read'
    const value =
      state === 'read' ? translator.format.number(count) : count > 0 ? `${translator.format.number(count)}+` : '?'
    return { key, count, value, alert: count > 0 && (key === 'none' || key === 'anomalies') }
  }
  const lines = firstLines(report, translator)
  const characters = lines.reduce((sum, { headline, affected, fix }) => sum + (headline + affected + fix).length, 0)
  const unusable = coverage['unusable-storage']
  return {
    ...headlineOf(report, report.actions, translator),
    lines,
    isCrowded: characters > MOST_CHARACTERS_AT_FULL_SIZE,
    more: Math.max(0, report.actions.filter(isProblem).length - FIRST_ACTIONS),
    changed: changeLine(report, translator),
    planNote: translator.text('summary.planNote', {
      unusable,
      needless: coverage.none + unusable - summary.withoutBackup,
    }),
    verdicts: VERDICTS.map((verdict) => ({ verdict, count: verdicts[verdict] })),
    cards: [
      card('vms', summary.vms, 'guests'),
      card('containers', summary.containers, 'guests'),
      card('pbs', coverage.pbs, 'jobs'),
      card('none', summary.withoutBackup, 'jobs'),
      card('undetermined', coverage.undetermined),
      card('pbsStorages', summary.pbsStorages, 'storages'),
      card('activeJobs', summary.activeJobs, 'jobs'),
      card('inactiveJobs', summary.inactiveJobs, 'jobs'),
      card('otherStorage', coverage['other-storage'], 'jobs'),
      card('unusableStorage', unusable, 'jobs'),
      card('anomalies', summary.anomalies),
    ],
  }
}
