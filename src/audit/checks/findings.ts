import { SEVERITIES } from '../../model/codes.ts'
import { controlsOf } from '../../model/controls.ts'
import { by } from '../../model/lists.ts'
import type { Waiver } from '../../model/policy.ts'
import type { Report } from '../../model/report/index.ts'
import type { Finding, Step } from '../../model/report/items.ts'
import { activeWaivers } from '../inventory/policy.ts'
import type { Check, Detection } from './check.ts'
import { CHECKS, checkOf } from './index.ts'
import type { CheckInput, EarlierFinding } from './input.ts'

export interface Findings {
  /** Those that no waiver covers, worst first. */
  open: Finding[]
  waived: Report['waivedFindings']
  /** For each open warning or critical finding, the finding that causes it. That is itself if no other does. */
  rootCauses: Map<Finding, Finding>
  commands: Map<Finding, Step[]>
  /** The previous report's findings that could not be checked tonight, and so must not be called resolved. */
  notRechecked: Set<EarlierFinding>
  /** The checks that threw, each with its error message. */
  failedChecks: Map<Check, string>
}

/** Calls one of a check's functions. If it throws, the failure is recorded and the fallback is returned. */
type Guard = <Result>(check: Check, fallback: Result, call: () => Result) => Result

const guardRecordingIn =
  (failedChecks: Findings['failedChecks']): Guard =>
  (check, fallback, call) => {
    try {
      return call()
    } catch (error) {
      if (!failedChecks.has(check)) failedChecks.set(check, error instanceof Error ? error.message : String(error))
      return fallback
    }
  }

function findingOf(check: Check, detection: Detection): Finding {
  const { severity, subject, host = null, vmids = [], details } = detection
  const { component = check.component, topic = check.topic } = detection
  check.details.parse(details)
  const controls = topic ? controlsOf(topic) : []
  return { code: check.code, severity, component, subject, host, vmids, details, topic, controls }
}

/** Worst first, then in the order of the list of checks. */
function runChecks(input: CheckInput, guard: Guard): Finding[] {
  const runEach = (run: (check: Check) => Detection[]) =>
    CHECKS.flatMap((check) => guard(check, [], () => run(check).map((detection) => findingOf(check, detection))))
  const first = runEach((check) => check.run(input))
  const second = runEach((check) => check.runAfterOthers(first, input))
  return [...first, ...second].sort(by(({ severity }) => SEVERITIES.indexOf(severity)))
}

function applyWaivers(all: Finding[], input: CheckInput, guard: Guard): Pick<Findings, 'open' | 'waived'> {
  const waivers = activeWaivers(input.site.evidence)
  const open: Findings['open'] = []
  const waived: Findings['waived'] = []
  for (const finding of all) {
    const check = checkOf(finding.code)
    const covers = (waiver: Waiver) =>
      waiver.finding === finding.code &&
      (waiver.subject === null || waiver.subject === finding.subject) &&
      guard(check, false, () => check.acceptsWaiver(finding, waiver, input))
    const waiver = waivers.find(covers)
    if (waiver) waived.push({ ...finding, waiver: waiver.reason })
    else open.push(finding)
  }
  return { open, waived }
}

function rootCausesOf(problems: Finding[], input: CheckInput, guard: Guard): Findings['rootCauses'] {
  const candidates = new Map<Check, Finding[]>(
    CHECKS.map((check) => [check, problems.filter(({ code }) => check.causeCodes.includes(code))]),
  )
  return new Map(
    problems.map((finding) => {
      const check = checkOf(finding.code)
      const cause = guard(check, undefined, () => check.causeAmong(candidates.get(check) ?? [], finding, input))
      return [finding, cause ?? finding]
    }),
  )
}

function commandsOf(problems: Finding[], input: CheckInput, guard: Guard): Findings['commands'] {
  return new Map(
    problems.map((finding) => {
      const check = checkOf(finding.code)
      return [finding, guard(check, [], () => check.commands(finding, input))]
    }),
  )
}

/** Runs every check, and sets aside the findings that a waiver covers. A check that throws does not stop the others. */
export function findingsOf(input: CheckInput): Findings {
  const failedChecks: Findings['failedChecks'] = new Map()
  const guard = guardRecordingIn(failedChecks)
  const { open, waived } = applyWaivers(runChecks(input, guard), input, guard)
  const problems = open.filter(({ severity }) => severity !== 'info')
  const rootCauses = rootCausesOf(problems, input, guard)
  const commands = commandsOf(problems, input, guard)

  const wasRechecked = (earlier: EarlierFinding) => {
    // The previous report may come from a later release, which has checks that this one lacks.
    const check = CHECKS.find(({ code }) => code === earlier.code)
    return !check || (!failedChecks.has(check) && guard(check, false, () => check.wasRead(earlier, input)))
  }
  const notRechecked = new Set(input.site.evidence.previous?.findings.filter((earlier) => !wasRechecked(earlier)))
  return { open, waived, rootCauses, commands, notRechecked, failedChecks }
}
