import { REASONS, type Reason, SURVIVAL_CRITERIA } from '../../model/codes.ts'
import { groupBy } from '../../model/lists.ts'
import type { Explanation } from '../../model/report/explanation.ts'
import { type GuestReport, isDecision } from '../../model/report/guest.ts'
import type { Report } from '../../model/report/index.ts'
import { ActionWords } from '../documents/nightly/view/actions.ts'
import { Labels } from '../documents/nightly/view/labels.ts'
import { guestLabel } from '../i18n/text.ts'
import { Translator } from '../i18n/translator.ts'
import { actionText } from './action-text.ts'

const STANDINGS = {
  'restore-point': '',
  corrupt: 'CORRUPT',
  unproven: 'may need a chunk that its datastore lacks',
  'earlier-guest': "an earlier guest's",
  unclaimed: 'named by no log of this cluster',
}

const listed = (items: (string | false | null | undefined)[], none = '') => items.filter(Boolean).join(', ') || none
const section = (title: string, lines: string[]) => [
  '',
  title,
  ...(lines.length > 0 ? lines : ['None.']).map((line) => `  ${line}`),
]

/** The fact that holds or clears each reason. */
function factsOf(guest: GuestReport, explanation: Explanation, translator: Translator): Record<Reason, string> {
  const { format } = translator
  const { plans, proof, requirements, newestRestorePoint: newest, disksLeftOut, lastBackup } = guest
  const [test, every] = [guest.lastRestoreTest, requirements.restoreTestEvery]
  const count = (standing: string) => explanation.backups.filter((backup) => backup.standing === standing).length
  const jobs = (test: (plan: GuestReport['plans'][number]) => boolean) =>
    listed(plans.filter(test).map(({ job }) => job))
  const [missed, failed, blocked] = [
    jobs(({ missedDue }) => missedDue),
    jobs(({ state }) => state === 'failed'),
    jobs(({ state }) => state === 'blocked'),
  ]
  const leftOut = disksLeftOut
    ?.filter((entry) => !isDecision(entry))
    .map(({ key, state }) => `${key} (${translator.text(`volume.${state}`)})`)
  const needsNoJob = guest.template ? 'a template' : requirements.externalSchedule && 'started from outside PVE'
  const asked = (required: boolean, has: boolean | null) =>
    `${required ? 'required' : 'not required'}; the newest ${has === null ? 'is not known to be' : has ? 'is' : 'is not'}`
  return {
    'no-restore-point': `${count('restore-point')} seen`,
    'no-data-disk': proof?.disks ? `the newest holds ${listed(proof.disks, 'no disk')}` : 'by its configuration alone',
    'not-planned': blocked
      ? `blocked: ${blocked}`
      : plans.length > 0
        ? `selected by ${jobs(() => true)}`
        : listed(['no job', needsNoJob]),
    overdue: listed([
      missed && `missed by ${missed}`,
      newest && `newest ${format.dateTime(newest)}`,
      guest.template ? 'a template' : `limit ${format.duration(requirements.rpo)}`,
    ]),
    'last-run-failed': failed ? `failed: ${failed}` : `last attempt: ${lastBackup?.result ?? 'none in the history'}`,
    'verification-failed': `${count('corrupt')} corrupt`,
    'key-missing': guest.reasons.includes('key-missing')
      ? 'no storage has the key of the newest'
      : guest.encrypted
        ? 'a storage may have the key of the newest'
        : 'the newest needs no key',
    'restore-test-failed': test
      ? `last test: ${test.result}, ${format.dateTime(test.at)}, by ${test.source}`
      : 'no test is known',
    'not-restore-tested': every ? `one is required every ${format.duration(every)}` : 'not required',
    'data-left-out': leftOut ? listed(leftOut, 'nothing is left out unasked') : 'its configuration is unread',
    'too-few-copies': `${guest.currentCopies ?? '?'} current, ${requirements.minCopies} required`,
    'not-verified': asked(requirements.requireVerified, guest.verified),
    'not-encrypted': asked(requirements.requireEncrypted, guest.encrypted),
    'evidence-missing':
      guest.blindSpots.map(({ kind, subject }) => translator.text(`blindSpot.${kind}`, { subject })).join(' ') ||
      'all that it rests on was read',
  }
}

function planLines({ plans }: GuestReport, labels: Labels, { format }: Translator): string[] {
  return plans.flatMap(({ job, storage, schedule, state, dueAt, newestRestorePoint: newest, error }) => [
    `${labels.job(job)} to ${storage ?? 'an unknown target'}, "${schedule}": ${state}`,
    `  ${listed([dueAt && `last due ${format.dateTime(dueAt)}`, `newest there ${newest ? format.dateTime(newest) : 'none'}`])}`,
    ...(error ? [`  error: ${error}`] : []),
  ])
}

function backupLines({ backups }: Explanation, { format }: Translator): string[] {
  return [...groupBy(backups, ({ location }) => location)].flatMap(([location, held]) => [
    location,
    ...held.map(({ name, sizeBytes, verified, standing }) =>
      `  ${name}  ${listed([sizeBytes !== null && format.bytes(sizeBytes), verified && 'verified', STANDINGS[standing]])}`.trimEnd(),
    ),
  ])
}

function survivalLines({ survival, estimatedRestoreSeconds: estimate }: GuestReport, translator: Translator): string[] {
  const answers = SURVIVAL_CRITERIA.map(
    (key) =>
      `${translator.text(`criterion.${key}.rule`)} ${survival[key] === null ? 'Unknown' : translator.text(survival[key] ? 'yes' : 'no')}.`,
  )
  return estimate === null
    ? answers
    : [...answers, `A restore would take about ${translator.format.duration(estimate)}; this is an estimate.`]
}

/** One guest's case, for a terminal. */
export function explainLines(report: Report, guest: GuestReport, explanation: Explanation): string[] {
  const translator = new Translator('en', report.timeZone)
  const { verdict, reasons, proof, waiver, cause, copyLocations } = guest
  const facts = factsOf(guest, explanation, translator)
  const answer = (reason: Reason) =>
    reasons.includes(reason) ? 'YES' : explanation.undecided.includes(reason) ? '?' : 'no'
  const words = new ActionWords(report, translator)
  const copies = copyLocations.map(
    ({ location, newest, current, basis }) =>
      `${location}: ${listed([translator.format.dateTime(newest), current ? 'current' : 'OUT OF DATE', `by ${basis}`])}`,
  )
  const proofLines = proof
    ? [
        `${proof.restorePoint} on ${proof.location}`,
        `made by ${proof.task ?? 'a task that is not in the history'}`,
        ...(guest.consistency ? [translator.text(`consistency.${guest.consistency}`)] : []),
      ]
    : []
  return [
    `${guestLabel(guest)}, ${translator.text(`type.${guest.type}`)} on ${guest.node}: ${verdict.toUpperCase()}`,
    `As of ${translator.format.dateTime(report.generatedAt)}, ${report.timeZone}.`,
    ...(guest.urgency
      ? [`Urgency: ${guest.urgency}${guest.urgency === 'info' ? ', so nobody needs to act' : ''}.`]
      : []),
    ...(waiver ? [translator.text('protection.waiver', { reason: waiver.reason, untilDate: waiver.until })] : []),
    ...section('Plans', planLines(guest, new Labels(report, translator), translator)),
    ...section('Backups under its VMID', backupLines(explanation, translator)),
    ...section('Copies', copies),
    ...section('Proof', proofLines),
    ...section('Survival', survivalLines(guest, translator)),
    ...section(
      'Reasons',
      REASONS.map((reason) => `${answer(reason).padEnd(4)}${reason.padEnd(21)}${facts[reason]}`),
    ),
    ...section(
      cause ? `Cause: ${cause}` : 'What to do',
      explanation.actions.flatMap((action, index) => actionText(action, index + 1, words)),
    ),
  ].map((line) => line.replaceAll('\u00a0', ' '))
}
