import { VERDICTS } from '../../../../model/codes.ts'
import { type Result, reportsIn } from '../../../../model/report/estate.ts'
import type { Report } from '../../../../model/report/index.ts'
import { isProblem } from '../../../../model/report/items.ts'
import type { KeyIn } from '../../../i18n/keys.ts'
import { shorten } from '../../../i18n/text.ts'
import type { Translator } from '../../../i18n/translator.ts'
import { ActionWords } from './actions.ts'

export const FIRST_ACTIONS = 5
/** What the summary page has room for, in both languages. */
const LONGEST = { headline: 110, affected: 80, fix: 220 }

function firstLines(report: Report, translator: Translator) {
  const words = new ActionWords(report, translator)
  return report.actions
    .filter(isProblem)
    .slice(0, FIRST_ACTIONS)
    .map((action) => {
      const { headline, fix, ...badge } = words.gist(action)
      return {
        ...badge,
        headline: shorten(headline, LONGEST.headline),
        affected: words.affected(action, LONGEST.affected),
        fix: shorten(fix, LONGEST.fix),
      }
    })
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

/** It follows urgency: a guest that is left out on purpose is in no danger, and a problem of the site is never green. */
export function headlineOf(result: Result, translator: Translator) {
  const { verdicts } = result.summary
  const guests = reportsIn(result).flatMap((report) => report.guests)
  const problems = reportsIn(result).flatMap(({ actions }) => actions.filter(isProblem))
  const troubled = guests.filter(({ urgency }) => urgency === 'critical' || urgency === 'warning')
  const expected = guests.filter(({ urgency }) => urgency === 'info').length
  const isCritical = problems.some(({ urgency }) => urgency === 'critical')
  const total = VERDICTS.reduce((sum, verdict) => sum + verdicts[verdict], 0)
  const count = troubled.filter(({ verdict }) => verdict !== 'unknown').length
  const line = (key: KeyIn<'summary.headline'>, tone: string) => ({
    tone,
    headline: translator.text(`summary.headline.${key}`, { ...verdicts, count, total, isCritical }),
    expected: expected > 0 ? translator.text('summary.expected', { count: expected }) : '',
  })
  if (total === 0) return line('empty', 'doubt')
  if (count > 0) return line('danger', 'bad')
  if (troubled.length > 0 || !result.complete) return line('doubt', isCritical ? 'bad' : 'doubt')
  if (problems.length > 0) return line('problems', isCritical ? 'bad' : 'doubt')
  if (expected > 0) return line('calm', 'good')
  return verdicts.exempt > 0 ? line('waived', verdicts.protected > 0 ? 'good' : 'doubt') : line('good', 'good')
}

export function summaryView(report: Report, translator: Translator) {
  const { summary, visibility } = report
  const { coverage, verdicts } = summary
  // A count from a list that could not be read is unknown, not zero.
  const card = (key: string, count: number, list?: keyof typeof visibility) => {
    const state = list ? visibility[list] : 'read'
    const value =
      state === 'read' ? translator.format.number(count) : count > 0 ? `${translator.format.number(count)}+` : '?'
    return { key, value, alert: count > 0 && (key === 'none' || key === 'anomalies') }
  }
  const unusable = coverage['unusable-storage']
  return {
    ...headlineOf(report, translator),
    lines: firstLines(report, translator),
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
