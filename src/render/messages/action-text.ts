import type { Action } from '../../model/report/items.ts'
import type { ActionWords } from '../documents/nightly/view/actions.ts'

const LIMITS = { affected: 200, evidence: 4, commands: 20 }

const firstOf = (lines: string[], count: number) => (lines.length > count ? [...lines.slice(0, count), '…'] : lines)

/** Breaks a text into lines, the first of which starts with `lead`. */
export type Fold = (lead: string, text: string) => string[]

const INDENT = '   '
const unfolded: Fold = (lead, text) => [lead + text]

/** A finding names its subject in its evidence, and most headlines about a single guest name that guest. */
export function needsGuestList(action: Action, headline: string, words: ActionWords): boolean {
  return action.kind === 'reason' && !headline.includes(words.affected(action, LIMITS.affected))
}

/** An action as plain lines, for the mail and the terminal. Commands stay on one line, so that they can be pasted. */
export function actionText(
  action: Action,
  number: number,
  words: ActionWords,
  { cluster = null, fold = unfolded }: { cluster?: string | null; fold?: Fold | undefined } = {},
): string[] {
  const { headline, fix } = words.gist(action)
  const commands = words.commands(action).map(({ command, where }) => `  ${command}  ${where}`)
  const affected = needsGuestList(action, headline, words) ? [words.affected(action, LIMITS.affected)] : []
  const prose = [...affected, ...firstOf(words.evidence(action), LIMITS.evidence), fix]
  return [
    ...fold(`${number}. `, `${cluster === null ? '' : `[${cluster}] `}${headline}`),
    ...prose.flatMap((text) => fold(INDENT, text)),
    ...firstOf(commands, LIMITS.commands).map((command) => INDENT + command),
  ]
}
