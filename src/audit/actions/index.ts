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
import type { GuestCase } from '../guest/case.ts'
import { backUpNow, interruptionsBy } from './causes/commands.ts'
import type { Diagnosis, Scene } from './causes/diagnosis.ts'
import { rootsOf, stepsFor } from './causes/findings.ts'
import { urgencyOf } from './urgency.ts'

export interface Diagnosed {
  guestCase: GuestCase
  diagnoses: Diagnosis[]
}

/** One guest's share in an action. */
type Share = Diagnosis & { guestCase: GuestCase; verdict: Verdict; urgency: Severity }
type Shares = [Share, ...Share[]]

/** Facts that differ only in when they happened are one, with the latest time. */
function mergedFacts(shares: Share[]): Fact[] {
  const timeless = (details: Details) => Object.entries(details).filter(([name]) => !/^(failed|saved)At$/.test(name))
  const all = shares.flatMap(({ facts, guestCase }) => facts.map((fact) => ({ ...fact, vmid: guestCase.guest.vmid })))
  const facts = [...groupBy(all, ({ code, details }) => JSON.stringify([code, timeless(details)])).values()].map(
    (alike) => {
      const { code, details } =
        alike.toSorted(by(({ details }) => `${details.failedAt ?? details.savedAt}`)).at(-1) ?? alike[0]
      return { code, details, vmids: unique(alike.map(({ vmid }) => vmid)) }
    },
  )
  return facts.sort(by(({ code }) => FACT_CODES.indexOf(code)))
}

/** Each host's commands stand together, in the order in which they are to be run. Those of `last` wait for all the others. */
function withSteps(all: Step[], last: Step[] = []): Pick<Action, 'steps' | 'commands'> {
  const distinct = (some: Step[]) => uniqueBy(some, ({ host, command }) => `${host} ${command}`)
  const steps = [...[...groupBy(distinct(all), ({ host }) => host).values()].flat(), ...distinct(last)]
  return { steps, commands: steps.map(({ command }) => command) }
}

function guestAction(scene: Scene, shares: Shares, explained: Finding[], indexes: number[]): Action {
  const [worst = shares[0]] = shares.toSorted(by(({ verdict }) => VERDICTS.indexOf(verdict)))
  const { cause, reason, verdict, urgency, subject } = worst
  const details = Object.assign({}, ...shares.toReversed().map((share) => share.details)) as Details
  const sameTrouble = explained.filter(({ code }) => code === cause && cause === 'guest-locked')
  const reruns = shares.flatMap(({ guestCase: { guest }, rerun = [] }) => rerun.map((plan) => ({ guest, plan })))
  const evidence = mergedFacts(shares)
  const storages = reruns.flatMap(({ plan }) => plan.destination.id ?? [])
  return {
    kind: 'reason',
    code: reason,
    verdict,
    urgency,
    cause,
    subjects: unique(subject && cause !== 'other' ? [subject, ...storages] : storages),
    vmids: unique([
      ...shares.map(({ guestCase }) => guestCase.guest.vmid),
      ...sameTrouble.flatMap(({ vmids }) => vmids),
    ]),
    jobs: unique(evidence.flatMap((fact) => (typeof fact.details.job === 'string' ? fact.details.job : []))),
    details,
    evidence: [...evidence, ...interruptionsBy(scene.site, reruns)],
    findings: indexes,
    ...withSteps(
      [
        ...shares.flatMap(({ steps = [] }) => steps),
        ...sameTrouble.flatMap((finding) => stepsFor(scene, finding)),
        ...backUpNow(scene.site, reruns, {
          stop: cause === 'job-stuck' && details.held === 'yes',
          withScript: cause !== 'hook-failed',
        }),
      ],
      shares.flatMap(({ lastSteps = [] }) => lastSteps),
    ),
  }
}

function findingAction(scene: Scene, roots: [Finding, ...Finding[]], explained: Finding[], indexes: number[]): Action {
  const { code } = roots[0]
  const severity = mostUrgent(explained.map((finding) => finding.severity)) ?? roots[0].severity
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
    findings: indexes,
    ...withSteps(roots.flatMap((finding) => stepsFor(scene, finding))),
  }
}

/** The first cause bears the guest's verdict, and each other the verdict that it alone would force. */
const sharesOf = (scene: Scene, { guestCase, diagnoses }: Diagnosed): Share[] =>
  diagnoses.map((diagnosis, index) => {
    const [worst = diagnosis.reason] = guestCase.reasons
    const bearsVerdict = index === 0 || diagnosis.cause === 'awaiting-first-run'
    const verdict = VERDICT_OF_REASON[bearsVerdict ? worst : diagnosis.reason]
    const urgency = urgencyOf(scene, guestCase, diagnosis, verdict)
    // What needs nobody's action explains no finding, and has no command that must be run.
    if (urgency !== 'info' || diagnosis.cause === 'awaiting-first-run')
      return { ...diagnosis, guestCase, verdict, urgency }
    return { ...diagnosis, guestCase, verdict, urgency, explains: undefined, steps: [], rerun: [], lastSteps: [] }
  })

/** Whether anyone must act for a guest, whatever the findings that share its cause. */
export const urgencyOfGuest = (scene: Scene, diagnosed: Diagnosed): Severity | null =>
  diagnosed.guestCase.verdict === 'exempt'
    ? null
    : (mostUrgent(sharesOf(scene, diagnosed).map(({ urgency }) => urgency)) ?? null)

/** One action for each cause, with the guests and findings that it explains, most urgent first. */
export function actionsOf(scene: Scene, diagnosed: Diagnosed[], findings: Finding[]): Action[] {
  const indexes = new Map(findings.map((finding, index) => [finding, index]))
  const indexesOf = (some: Finding[]) => some.flatMap((finding) => indexes.get(finding) ?? [])
  const roots = rootsOf(
    scene,
    findings.filter(({ severity }) => severity !== 'info'),
  )

  /** A finding belongs to one action alone. */
  function take(belongs: (finding: Finding, root: Finding) => boolean): Finding[] {
    const taken = [...roots].filter(([finding, root]) => belongs(finding, root)).map(([finding]) => finding)
    for (const finding of taken) roots.delete(finding)
    return taken
  }

  // A critical finding makes its whole cause critical, so that the guests which it affects stay in one action.
  const critical = [...roots].filter(([{ severity }]) => severity === 'critical').flat()
  const all = diagnosed
    .flatMap((one) => sharesOf(scene, one))
    .map(
      (share): Share =>
        critical.some((finding) => share.explains?.(finding)) ? { ...share, urgency: 'critical' } : share,
    )
  const byCause = groupBy(all, ({ cause, subject, urgency }) => `${cause} ${subject ?? ''} ${urgency}`)
  const forGuests = [...byCause.values()].map((shares) => {
    const explains = (finding: Finding) => shares.some((share) => share.explains?.(finding))
    const explained = take((finding, root) => explains(root) || explains(finding))
    return guestAction(scene, shares, explained, indexesOf(explained))
  })
  const forSite = [...groupBy(unique([...roots.values()]), ({ code }) => code).values()].map((alike) => {
    const explained = take((_finding, root) => root.code === alike[0].code)
    // The cause is named before what follows from it.
    explained.sort(by(({ code }) => Number(code !== alike[0].code)))
    return findingAction(scene, alike, explained, indexesOf(explained))
  })
  return [...forGuests, ...forSite].sort(
    by(
      (action) => rankOf(action, findings),
      // An intruder may still be at work.
      (action) => Number(action.cause !== 'backups-vanished'),
      (action) => (action.kind === 'reason' ? -action.vmids.length : 0),
      (action) => (action.kind === 'reason' ? REASONS.indexOf(action.code) : 0),
    ),
  )
}
