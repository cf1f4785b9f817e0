import { VERDICTS } from '../model/codes.ts'
import type { Report } from '../model/report/index.ts'
import type { Action } from '../model/report/items.ts'
import { ActionWords } from './view/actions.ts'
import type { Wording } from './wording.ts'

const MOST = { affected: 200, evidence: 4, commands: 20 }

const firstOf = (lines: string[], count: number) => (lines.length > count ? [...lines.slice(0, count), '…'] : lines)

/** An action as plain lines, for the mail and the terminal. */
export function actionText(action: Action, number: number, words: ActionWords): string[] {
  const { headline, fix } = words.gist(action)
  const commands = words.commands(action).map(({ command, where }) => `  ${command}  ${where}`)
  const affected = action.kind === 'reason' ? [words.affected(action, MOST.affected)] : []
  const lines = [
    ...affected,
    ...firstOf(words.evidence(action), MOST.evidence),
    fix,
    ...firstOf(commands, MOST.commands),
  ]
  return [`${number}. ${headline}`, ...lines.map((line) => `   ${line}`)]
}

export function totalsText({ summary: { verdicts } }: Report, wording: Wording): string {
  return VERDICTS.filter((verdict) => verdicts[verdict] > 0 || verdict === 'protected')
    .map((verdict) => wording.text(`verdictCount.${verdict}`, { count: verdicts[verdict] }))
    .join(', ')
}

/** A paragraph for each of the first actions, and one for how many follow. */
export function firstActionsText(report: Report, wording: Wording, count: number): string[] {
  const words = new ActionWords(report, wording)
  const shown = report.actions.slice(0, count).map((action, index) => actionText(action, index + 1, words).join('\n'))
  const more = report.actions.length - shown.length
  return more > 0 ? [...shown, wording.text('summary.moreActions', { count: more, shown: false })] : shown
}
