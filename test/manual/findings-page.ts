import { en } from '../../locales/en/index.ts'
import manual from '../../locales/en/manual.json' with { type: 'json' }
import { CHECKS } from '../../src/audit/checks/index.ts'
import { ANOMALY_CODES, GUEST_CAUSES, REASONS, VERDICT_OF_REASON } from '../../src/model/codes.ts'
import { table } from './markdown.ts'

/** The anchor is in the second column, so that the first holds the code alone. */
function rowsOf(kind, codes, cellsOf) {
  return codes.map((code) => {
    const [first, ...others] = cellsOf(code)
    if ([first, ...others].some((cell) => !cell)) throw new Error(`The ${kind} ${code} lacks a text in locales/en.`)
    return [`\`${code}\``, `<a id="${kind}-${code}"></a>${first}`, ...others]
  })
}

function findingCells(code) {
  const { title, cause, fix } = en.finding[code]
  const { severities } = CHECKS.find((check) => check.code === code)
  return [severities.join(', '), manual.findings[code] ?? `${title}.`, cause, fix]
}

const meaningAndFix = (entry) => [entry?.meaning, entry?.fix]

export function findingsPage() {
  const reasons = rowsOf('reason', REASONS, (code) => [VERDICT_OF_REASON[code], manual.reasons[code]])
  const causes = rowsOf('cause', GUEST_CAUSES, (code) => meaningAndFix(manual.causes[code]))
  const findings = rowsOf(
    'finding',
    CHECKS.map(({ code }) => code),
    findingCells,
  )
  const anomalies = rowsOf('anomaly', ANOMALY_CODES, (code) => meaningAndFix(manual.anomalies[code]))
  return `<!-- Generated from locales/en by \`npm test -- -u\`. -->

# What does this code mean?

A guest that is late because its storage is full has the reason [\`overdue\`](#reason-overdue) and the cause
[\`target-full\`](#cause-target-full). The storage itself has the finding [\`storage-filling\`](#finding-storage-filling).

## Reasons

A guest takes the [verdict](verdicts.md) of its first reason. With none, it is \`protected\`.

${table(['Reason', 'Verdict', 'Meaning'], reasons)}

## Causes

An action that comes from a finding has that finding's code as its cause.

${table(['Cause', 'Meaning', 'Fix'], causes)}

## Findings

The [policy](settings.md#the-policy-file) can change the thresholds.

${table(['Code', 'Severity', 'Meaning', 'Usual cause', 'Fix'], findings)}

## Anomalies

An anomaly is critical when it makes the report incomplete.

${table(['Code', 'Meaning', 'Fix'], anomalies)}
`
}
