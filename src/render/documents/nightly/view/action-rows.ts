import { chunks, groupBy } from '../../../../model/lists.ts'
import type { Report } from '../../../../model/report/index.ts'
import { type Action, type Finding, isProblem } from '../../../../model/report/items.ts'
import type { Translator } from '../../../i18n/translator.ts'
import { ActionWords } from './actions.ts'
import { commandLines, fitsOnOneLine } from './command-lines.ts'
import { Labels } from './labels.ts'

const LONGEST_GUEST_LIST = 400
/** A table row cannot be split across pages, so a long action continues in further rows. */
const PER_ROW = { evidence: 10, commandLines: 20 }

interface Layout {
  onPaper: boolean
  showsOrphans: boolean
}

/** On screen the browser wraps a command without changing what is copied. */
function shownCommands(action: Action, words: ActionWords, onPaper: boolean) {
  return words.commands(action).map(({ command, where }) => {
    const lines = onPaper ? commandLines(command) : [command]
    return { lines, where, isWhereApart: onPaper && !fitsOnOneLine(lines.at(-1) ?? '', where) }
  })
}

function splitIntoRows(evidence: string[], commands: ReturnType<typeof shownCommands>) {
  const lineCount = commands.reduce((sum, { lines, isWhereApart }) => sum + lines.length + Number(isWhereApart), 0)
  const rowCount = Math.ceil(Math.max(1, evidence.length / PER_ROW.evidence, lineCount / PER_ROW.commandLines))
  const evidenceByRow = chunks(evidence, rowCount)
  const commandsByRow = chunks(commands, rowCount)
  return Array.from({ length: Math.max(1, evidenceByRow.length, commandsByRow.length) }, (_, index) => ({
    evidence: evidenceByRow[index] ?? [],
    commands: commandsByRow[index] ?? [],
  }))
}

/** The tables of "What to do": the problems, the findings that are only for information, and what needs no action. */
export function actionRows(report: Report, translator: Translator, { onPaper, showsOrphans }: Layout) {
  const words = new ActionWords(report, translator)
  const labels = new Labels(report, translator)
  const numbered = report.actions.map((action, index) => {
    const gist = words.gist(action)
    const evidence = words.evidence(action)
    const text = [gist.headline, ...evidence].join('\n')
    const namesEveryGuest = action.vmids.every((vmid) => text.includes(labels.guest(vmid)))
    return {
      ...gist,
      number: index + 1,
      isProblem: isProblem(action),
      affected: namesEveryGuest ? '' : labels.guests(action.vmids, LONGEST_GUEST_LIST),
      usualCause: words.usualCause(action),
      parts: splitIntoRows(evidence, shownCommands(action, words, onPaper)),
    }
  })
  // A guest whose disks are all excluded has an action that says so.
  const withoutDisks = new Set(
    report.guests.flatMap(({ vmid, cause, urgency }) => (cause === 'disks-excluded' && urgency ? vmid : [])),
  )
  const isInAction = ({ code, vmids }: Finding) =>
    code === 'disk-excluded' && vmids.every((vmid) => withoutDisks.has(vmid))
  const advice = groupBy(
    report.findings.filter((finding) => finding.severity === 'info' && !isInAction(finding)),
    ({ code }) => code,
  )
  // Orphaned backups have a table of their own, which the row links to.
  const adviceEvidence = (alike: Finding[]) => {
    const areListedElsewhere = showsOrphans && alike.every(({ code }) => code === 'orphan-backup')
    return {
      orphanCount: areListedElsewhere ? alike.length : 0,
      parts: splitIntoRows(areListedElsewhere ? [] : words.findings(alike), []),
    }
  }
  return {
    problems: numbered.filter((row) => row.isProblem),
    expected: numbered.filter((row) => !row.isProblem),
    advice: [...advice.values()].map((alike) => ({
      ...words.gistOfFinding(alike[0], alike),
      number: null,
      affected: '',
      usualCause: '',
      ...adviceEvidence(alike),
    })),
  }
}
