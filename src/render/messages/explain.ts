import {
  type PlanState,
  REASONS,
  type Reason,
  SURVIVAL_CRITERIA,
  type SurvivalCriterion,
  type Verdict,
} from '../../model/codes.ts'
import { groupBy } from '../../model/lists.ts'
import type { Explanation } from '../../model/report/explanation.ts'
import type { GuestReport } from '../../model/report/guest.ts'
import type { Report } from '../../model/report/index.ts'
import { ActionWords } from '../documents/nightly/view/actions.ts'
import { Labels } from '../documents/nightly/view/labels.ts'
import { guestLabel } from '../i18n/text.ts'
import { Translator } from '../i18n/translator.ts'
import { actionText } from './action-text.ts'
import { checkSentence } from './explain-checks.ts'
import { GUEST_TYPES, section } from './explain-words.ts'
import { wrap } from './wrap.ts'

const VERDICTS_IN_WORDS: Record<Verdict, string> = {
  protected: 'is PROTECTED',
  'at-risk': 'is AT RISK',
  unprotected: 'is UNPROTECTED',
  unknown: 'has the verdict UNKNOWN',
  exempt: 'is EXEMPT',
}

const URGENCIES: Record<NonNullable<GuestReport['urgency']>, string> = {
  critical: 'This is critical: act now.',
  warning: 'This is a warning: act soon.',
  info: 'This is expected: no action is needed.',
}

const JOB_STATES: Record<PlanState, string> = {
  kept: 'is on time',
  late: 'is late',
  failed: 'failed',
  blocked: 'cannot use its storage',
  running: 'is running',
  'not-yet-run': 'has not run for this guest yet',
  unknown: 'could not be checked',
}

const BACKUP_REMARKS: Record<Explanation['backups'][number]['standing'], string | null> = {
  'restore-point': null,
  corrupt: 'CORRUPT',
  unproven: 'not counted: it may need a missing chunk',
  'earlier-guest': 'not counted: it belongs to an earlier guest',
  unclaimed: 'not counted: no task log shows that this cluster made it',
}

const COPY_SOURCES: Record<GuestReport['copyLocations'][number]['basis'], string> = {
  snapshot: 'It is listed on the PBS.',
  sync: 'A sync job copied it there.',
  archive: 'It is listed on the storage.',
  'task-log': 'It is known from the task log only.',
  tape: 'It is on tape.',
}

const SURVIVAL_RULES: Record<SurvivalCriterion, string> = {
  threeCopies: '3 copies of the data, counting the guest itself',
  twoSystems: '2 different systems hold the backups',
  offSite: '1 copy is off site',
  outOfReach: '1 copy cannot be deleted from PVE',
  verified: '0 errors when a copy was verified',
}

const bullets = (paragraphs: string[]) => paragraphs.flatMap((paragraph) => wrap('- ', paragraph))
const sentences = (...parts: (string | null)[]) => parts.filter(Boolean).join(' ')

function openingLines(report: Report, guest: GuestReport, translator: Translator): string[] {
  const { type, node, verdict, urgency, waiver } = guest
  const expiry = waiver?.until ? ` until ${translator.format.day(waiver.until)}` : ''
  return [
    `${guestLabel(guest)}, a ${GUEST_TYPES[type]} on node ${node}, ${VERDICTS_IN_WORDS[verdict]}.`,
    ...(urgency ? [URGENCIES[urgency]] : []),
    ...(waiver ? wrap('', `A waiver covers it${expiry}: ${waiver.reason}`) : []),
    `Checked on ${translator.format.dateTime(report.generatedAt)} (${report.timeZone}).`,
  ]
}

function jobLines({ plans }: GuestReport, labels: Labels, { format }: Translator): string[] {
  const paragraphs = plans.map(({ job, storage, schedule, state, dueAt, newestRestorePoint: latest, error }) =>
    sentences(
      `Job ${labels.job(job)} ${JOB_STATES[state]}${error ? ` with the error "${error}"` : ''}.`,
      storage && `It writes to storage ${storage}.`,
      schedule && `Its schedule is "${schedule}".`,
      dueAt && state !== 'not-yet-run' ? `A backup was due on ${format.dateTime(dueAt)}.` : null,
      latest ? `The latest backup there is from ${format.dateTime(latest)}.` : 'No usable backup was found there.',
    ),
  )
  return bullets(paragraphs)
}

function backupLines({ backups }: Explanation, { format }: Translator): string[] {
  return [...groupBy(backups, ({ location }) => location)].flatMap(([location, backupsThere]) => [
    `- On ${location}:`,
    ...backupsThere.map(({ name, sizeBytes, verified, standing }) => {
      const remarks = [sizeBytes !== null && format.bytes(sizeBytes), verified && 'verified', BACKUP_REMARKS[standing]]
      return `    ${name}  ${remarks.filter(Boolean).join(', ')}`.trimEnd()
    }),
  ])
}

function latestBackupLines(guest: GuestReport, translator: Translator): string[] {
  const { proof, consistency, estimatedRestoreSeconds: estimate } = guest
  if (!proof) return []
  return bullets([
    `It is ${proof.restorePoint}, on ${proof.location}.`,
    proof.task ? `It was made by the task ${proof.task}` : 'The task that made it is not in the task history.',
    ...(consistency ? [translator.text(`consistency.${consistency}`)] : []),
    ...(estimate === null ? [] : [`Restoring it would take an estimated ${translator.format.duration(estimate)}.`]),
  ])
}

function copyLines({ copyLocations }: GuestReport, { format }: Translator): string[] {
  const paragraphs = copyLocations.map(({ location, newest, current, basis }) =>
    sentences(
      `The copy on ${location} is from ${format.dateTime(newest)}, and is ${current ? 'up to date' : 'OUT OF DATE'}.`,
      COPY_SOURCES[basis],
    ),
  )
  return bullets(paragraphs)
}

function survivalLines({ survival }: GuestReport): string[] {
  const answer = (isMet: boolean | null) => {
    if (isMet === null) return 'unknown'
    return isMet ? 'yes' : 'no'
  }
  return bullets(SURVIVAL_CRITERIA.map((key) => `${SURVIVAL_RULES[key]}: ${answer(survival[key])}.`))
}

/** A reason that affects the verdict is shown with its code, which is what a waiver and the manual use. */
function checkSections(guest: GuestReport, explanation: Explanation, translator: Translator): string[] {
  const sentence = (reason: Reason) => checkSentence(reason, guest, explanation, translator)
  const withCode = (reason: Reason) => `${sentence(reason)} [${reason}]`
  const failed: Reason[] = guest.reasons.filter((reason) => reason !== 'evidence-missing')
  const unknown = [...explanation.undecided, ...guest.reasons.filter((reason) => !failed.includes(reason))]
  const others = REASONS.filter((reason) => !failed.includes(reason) && !unknown.includes(reason))
  return [
    ...section('Checks that found nothing wrong', bullets(others.map(sentence))),
    ...section('Checks that could not be completed', bullets(unknown.map(withCode))),
    ...section('Checks that failed', bullets(failed.map(withCode))),
  ]
}

/** What `--explain` prints for one guest. What to do comes last, where it stays on the screen. */
export function explainLines(report: Report, guest: GuestReport, explanation: Explanation): string[] {
  const translator = new Translator('en', report.timeZone)
  const words = new ActionWords(report, translator)
  const actions = explanation.actions.flatMap((action, index) => actionText(action, index + 1, words, { fold: wrap }))
  const advice = guest.urgency === 'info' ? 'For information' : 'What to do'
  const nothingToDo = guest.waiver ? 'Nothing, as long as the waiver applies.' : 'Nothing.'
  return [
    ...openingLines(report, guest, translator),
    ...section('Backup jobs', jobLines(guest, new Labels(report, translator), translator)),
    ...section(`Backups with VMID ${guest.vmid}`, backupLines(explanation, translator)),
    ...section('Latest usable backup', latestBackupLines(guest, translator)),
    ...section('Copies', copyLines(guest, translator)),
    ...section('The 3-2-1-1-0 rule (it does not affect the verdict)', survivalLines(guest)),
    ...checkSections(guest, explanation, translator),
    ...section(
      guest.cause ? `${advice} [cause: ${guest.cause}]` : advice,
      actions.length > 0 ? actions : [nothingToDo],
    ),
  ].map((line) => line.replaceAll('\u00a0', ' '))
}
