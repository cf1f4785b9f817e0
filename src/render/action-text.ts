import type { Action } from '../model/report/items.ts'
import type { ActionWords } from './view/actions.ts'

const MOST = { affected: 200, evidence: 4, commands: 20 }

const firstOf = (lines: string[], count: number) => (lines.length > count ? [...lines.slice(0, count), '…'] : lines)

/** An action as plain lines, for the mail and the terminal. */
export function actionText(
  action: Action,
  number: number,
  words: ActionWords,
  cluster: string | null = null,
): string[] {
  const { headline, fix } = words.gist(action)
  const commands = words.commands(action).map(({ command, where }) => `  ${command}  ${where}`)
  const affected = action.kind === 'reason' ? [words.affected(action, MOST.affected)] : []
  const lines = [
    ...affected,
    ...firstOf(words.evidence(action), MOST.evidence),
    fix,
    ...firstOf(commands, MOST.commands),
  ]
  return [`${number}. ${cluster === null ? '' : `[${cluster}] `}${headline}`, ...lines.map((line) => `   ${line}`)]
}
