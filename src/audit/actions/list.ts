import { FACT_CODES, REASONS, type Severity, VERDICT_OF_REASON, VERDICTS, type Verdict } from '../../model/codes.ts'
import { by, groupBy, unique, uniqueBy } from '../../model/lists.ts'
import {
  type Action,
  type Details,
  type Fact,
  type Finding,
  mostUrgent,
  rankOf,
  type Step,
} from '../../model/report/items.ts'
import type { Findings } from '../checks/findings.ts'
import { checkOf } from '../checks/index.ts'
import type { GuestCase } from '../guest/case.ts'
import { backUpNow, interruptionsBy } from './causes/commands.ts'
import type { Diagnosis, DiagnosisContext } from './causes/diagnosis.ts'
import { urgencyOf } from './urgency.ts'

export interface Diagnosed {
  guestCase: GuestCase
  diagnoses: Diagnosis[]
}

/** One diagnosis of one guest, as part of an action. */
type AffectedGuest = Diagnosis & { guestCase: GuestCase; verdict: Verdict; urgency: Severity }
type AffectedGuests = [AffectedGuest, ...AffectedGuest[]]

/** The findings that one action covers. */
interface Explained {
  findings: Finding[]
  /** Their positions in the report's list, which is how the JSON refers to them. */
  indexes: number[]
  commandsOf(finding: Finding): Step[]
}

export const isListedFirst = (action: Action): boolean => action.kind === 'finding' && checkOf(action.code).listedFirst

/** Merges the facts that differ only in their time, and keeps the latest time. */
function mergedFacts(guests: AffectedGuest[]): Fact[] {
  const timeless = (details: Details) => Object.entries(details).filter(([name]) => !/^(failed|saved)At$/.test(name))
  const all = guests.flatMap(({ facts, guestCase }) => facts.map((fact) => ({ ...fact, vmid: guestCase.guest.vmid })))
  const facts = [...groupBy(all, ({ code, details }) => JSON.stringify([code, timeless(details)])).values()].map(
    (alike) => {
      const { code, details } =
        alike.toSorted(by(({ details }) => `${details.failedAt ?? details.savedAt}`)).at(-1) ?? alike[0]
      return { code, details, vmids: unique(alike.map(({ vmid }) => vmid)) }
    },
  )
  return facts.sort(by(({ code }) => FACT_CODES.indexOf(code)))
}

/** Groups the commands by host, in the order in which to run them. Those in `last` come after all the others. */
function withSteps(all: Step[], last: Step[] = []): Pick<Action, 'steps' | 'commands'> {
  const distinct = (some: Step[]) => uniqueBy(some, ({ host, command }) => `${host} ${command}`)
  const steps = [...[...groupBy(distinct(all), ({ host }) => host).values()].flat(), ...distinct(last)]
  return { steps, commands: steps.map(({ command }) => command) }
}

function guestAction(context: DiagnosisContext, guests: AffectedGuests, explained: Explained): Action {
  const [worst = guests[0]] = guests.toSorted(by(({ verdict }) => VERDICTS.indexOf(verdict)))
  const { cause, reason, verdict, urgency, subject } = worst
  const details = Object.assign({}, ...guests.toReversed().map((affected) => affected.details)) as Details
  // The action on locked guests also covers the guests whose lock has not yet made a backup fail.
  const lockFindings = cause === 'guest-locked' ? explained.findings.filter(({ code }) => code === cause) : []
  const reruns = guests.flatMap(({ guestCase: { guest }, rerun = [] }) => rerun.map((plan) => ({ guest, plan })))
  const evidence = mergedFacts(guests)
  const storages = reruns.flatMap(({ plan }) => plan.destination.id ?? [])
  return {
    kind: 'reason',
    code: reason,
    verdict,
    urgency,
    cause,
    subjects: unique(subject && cause !== 'other' ? [subject, ...storages] : storages),
    vmids: unique([
      ...guests.map(({ guestCase }) => guestCase.guest.vmid),
      ...lockFindings.flatMap(({ vmids }) => vmids),
    ]),
    jobs: unique(evidence.flatMap((fact) => (typeof fact.details.job === 'string' ? fact.details.job : []))),
    details,
    evidence: [...evidence, ...interruptionsBy(context.site, reruns)],
    findings: explained.indexes,
    ...withSteps(
      [
        ...guests.flatMap(({ steps = [] }) => steps),
        ...lockFindings.flatMap(explained.commandsOf),
        ...backUpNow(context.site, reruns, {
          stop: cause === 'job-stuck' && details.held === 'yes',
          withScript: cause !== 'hook-failed',
        }),
      ],
      guests.flatMap(({ lastSteps = [] }) => lastSteps),
    ),
  }
}

function findingAction(roots: [Finding, ...Finding[]], explained: Explained): Action {
  const { code } = roots[0]
  const severity = mostUrgent(explained.findings.map((finding) => finding.severity)) ?? roots[0].severity
  return {
    kind: 'finding',
    code,
    severity,
    urgency: severity,
    cause: code,
    subjects: unique(roots.flatMap(({ subject }) => subject ?? [])),
    vmids: unique(roots.flatMap(({ vmids }) => vmids)),
    jobs: [],
    details: {},
    evidence: [],
    findings: explained.indexes,
    ...withSteps(roots.flatMap(explained.commandsOf)),
  }
}

/**
 * The first diagnosis carries the guest's verdict. Each later one carries the verdict that its own reason would give.
 */
const affectedBy = (context: DiagnosisContext, { guestCase, diagnoses }: Diagnosed): AffectedGuest[] =>
  diagnoses.map((diagnosis, index) => {
    const [worst = diagnosis.reason] = guestCase.reasons
    const bearsVerdict = index === 0 || diagnosis.cause === 'awaiting-first-run'
    const verdict = VERDICT_OF_REASON[bearsVerdict ? worst : diagnosis.reason]
    const urgency = urgencyOf(context.inventory, guestCase, diagnosis, verdict)
    // A diagnosis that needs no action has no commands, and must not absorb a finding that does need one.
    if (urgency !== 'info' || diagnosis.cause === 'awaiting-first-run')
      return { ...diagnosis, guestCase, verdict, urgency }
    return { ...diagnosis, guestCase, verdict, urgency, explains: undefined, steps: [], rerun: [], lastSteps: [] }
  })

/** How urgent a guest's own problems are, without the findings that share their cause. */
export const urgencyOfGuest = (context: DiagnosisContext, diagnosed: Diagnosed): Severity | null =>
  diagnosed.guestCase.verdict === 'exempt'
    ? null
    : (mostUrgent(affectedBy(context, diagnosed).map(({ urgency }) => urgency)) ?? null)

/** One action for each cause, with the guests and findings that it explains, most urgent first. */
export function listActions(context: DiagnosisContext, diagnosed: Diagnosed[], findings: Findings): Action[] {
  const indexes = new Map(findings.open.map((finding, index) => [finding, index]))
  const describe = (explained: Finding[]): Explained => ({
    findings: explained,
    indexes: explained.flatMap((finding) => indexes.get(finding) ?? []),
    commandsOf: (finding) => findings.commands.get(finding) ?? [],
  })
  const roots = new Map(findings.rootCauses)

  /** Removes the matching findings from `roots`, so that each finding belongs to one action only. */
  function take(belongs: (finding: Finding, root: Finding) => boolean): Finding[] {
    const taken = [...roots].filter(([finding, root]) => belongs(finding, root)).map(([finding]) => finding)
    for (const finding of taken) roots.delete(finding)
    return taken
  }

  // A critical finding raises every diagnosis that explains it to critical, so that those guests stay in one action.
  const critical = [...roots].filter(([{ severity }]) => severity === 'critical').flat()
  const all = diagnosed
    .flatMap((one) => affectedBy(context, one))
    .map(
      (affected): AffectedGuest =>
        critical.some((finding) => affected.explains?.(finding)) ? { ...affected, urgency: 'critical' } : affected,
    )
  const byCause = groupBy(all, ({ cause, subject, urgency }) => `${cause} ${subject ?? ''} ${urgency}`)
  const forGuests = [...byCause.values()].map((guests) => {
    const explains = (finding: Finding) => guests.some((affected) => affected.explains?.(finding))
    const explained = take((finding, root) => explains(root) || explains(finding))
    return guestAction(context, guests, describe(explained))
  })
  const forSite = [...groupBy(unique([...roots.values()]), ({ code }) => code).values()].map((alike) => {
    const explained = take((_finding, root) => root.code === alike[0].code)
    // List the cause before the findings that follow from it.
    explained.sort(by(({ code }) => Number(code !== alike[0].code)))
    return findingAction(alike, describe(explained))
  })
  return [...forGuests, ...forSite].sort(
    by(
      (action) => rankOf(action, findings.open),
      (action) => Number(!isListedFirst(action)),
      (action) => (action.kind === 'reason' ? -action.vmids.length : 0),
      (action) => (action.kind === 'reason' ? REASONS.indexOf(action.code) : 0),
    ),
  )
}
