import type { GuestCause } from '../../../model/codes.ts'
import { groupBy } from '../../../model/lists.ts'
import { seen } from '../../../model/part.ts'
import { isDecision, type LeftOut } from '../../../model/report/guest.ts'
import { emptiesFolder } from '../../../proxmox/exclude-path.ts'
import type { GuestCase } from '../../guest/case.ts'
import { mayWork, type Plan } from '../../guest/coverage.ts'
import { leaveOut } from './commands.ts'
import { anyOf, type Diagnosis, isFinding, isFindingUnder } from './diagnosis.ts'

const CAUSE_OF_STATE: Partial<Record<LeftOut['state'], GuestCause>> = {
  'not-in-backup': 'disk-added',
  'no-backup-flag': 'mount-unticked',
  'bind-mount': 'data-outside',
  share: 'data-outside',
  emptied: 'path-excluded',
  unreadable: 'files-unreadable',
  excluded: 'disks-excluded',
}

/** A new backup would leave this data out again, so the admin must change the configuration first. */
const NEEDS_A_CHOICE: LeftOut['state'][] = ['no-backup-flag', 'bind-mount', 'share', 'emptied']

const named = ({ key, path }: LeftOut) => (path && path !== '/' ? `${key} (${path})` : key)

function exclusionsBehind(plans: Plan[], emptied: LeftOut[]): Diagnosis['facts'] {
  const empties = (pattern: string) => emptied.some(({ path }) => path !== null && emptiesFolder(pattern, path))
  const byJobs = plans.flatMap(({ job }) =>
    (job.excludePaths ?? []).filter(empties).map((pattern) => ({ job: job.id, pattern })),
  )
  return (byJobs.length > 0 ? byJobs : [{ job: null, pattern: null }]).map((details) => ({
    code: 'exclusion',
    details,
  }))
}

/** Diagnoses the disks and folders that are in no backup, grouped by the reason why they are left out. */
export function leftOutFaults({ guest, reasons, completeness, plans }: GuestCase): Diagnosis[] {
  const reason = (['no-data-disk', 'data-left-out'] as const).find((listed) => reasons.includes(listed))
  if (!reason) return []
  const all = completeness.leftOut ?? []
  const unintended = all.filter((entry) => !isDecision(entry))
  const atFault = unintended.length > 0 ? unintended : all.filter(({ state }) => state === 'excluded')
  if (atFault.length === 0)
    return [{ cause: 'data-outside', reason, subject: 'hostpci', facts: [{ code: 'only-devices', details: {} }] }]
  const volumes = seen(guest.config)?.volumes ?? []
  return [...groupBy(atFault, ({ state }) => state)].map(([state, alike]) => ({
    cause: CAUSE_OF_STATE[state] ?? 'other',
    reason,
    details: { disks: alike.map(named).join(', ') },
    facts: [
      { code: 'left-out', details: { disks: alike.map(named).join(', '), state } },
      ...(state === 'emptied' ? exclusionsBehind(plans, alike) : []),
    ],
    steps: volumes
      .filter(({ key }) => alike.some((entry) => entry.key === key))
      .flatMap((volume) => leaveOut(guest, volume)),
    rerun: NEEDS_A_CHOICE.includes(state) ? [] : plans.filter(mayWork),
  }))
}

/**
 * Diagnoses too few copies. With `hasFailingPlan`, copies that are old only because that job fails are not reported
 * again.
 */
function copyFaults({ copies, emptySyncs, requirements }: GuestCase, hasFailingPlan: boolean): Diagnosis[] {
  const reason = 'too-few-copies'
  const { minCopies } = requirements
  const details = { copies: copies.filter(({ current }) => current).length, minCopies }
  const facts = [{ code: 'copies' as const, details }]
  const behind = copies.flatMap(({ behind: link }) => (link ? `${link.server}/${link.job.id}` : []))
  const syncsAreNotAtFault = copies.length === 0 || copies.length - behind.length >= minCopies
  if (hasFailingPlan && syncsAreNotAtFault) return []
  const atFault = [...behind, ...emptySyncs.map(({ server, job }) => `${server}/${job.id}`)]
  if (atFault.length > 0)
    return atFault.map((subject) => ({
      cause: 'copy-stale',
      reason,
      subject,
      details: { syncJob: subject },
      facts,
      explains: anyOf(
        isFinding('copy-stale', subject),
        isFinding('pbs-job-failed', subject),
        isFinding('pbs-job-overdue', subject),
      ),
    }))
  return [{ cause: reason, reason, facts }]
}

/** Diagnoses the policy requirements that are not met: copies, verification and encryption. */
export function policyFaults(guestCase: GuestCase, hasFailingPlan: boolean): Diagnosis[] {
  const { reasons, newest, copies } = guestCase
  const unencrypted = [newest, ...copies.filter(({ current }) => current).map((copy) => copy.newest)].find(
    (point) => point && !point.backup.encrypted,
  )
  const diagnose = (reason: 'not-verified' | 'not-encrypted', point: GuestCase['newest']): Diagnosis[] => {
    if (!point || !reasons.includes(reason)) return []
    const { location } = point.target
    const storage = guestCase.plans.find(({ target }) => target === point.target)?.destination.id ?? location
    const subject = reason === 'not-verified' ? location : storage
    const details = { location, storage, kind: point.backup.file === null ? 'pbs' : 'file' }
    return [
      {
        cause: reason,
        reason,
        subject,
        details,
        facts: [],
        explains: reason === 'not-verified' ? isFindingUnder('no-verification', location) : undefined,
      },
    ]
  }
  return [
    ...(reasons.includes('too-few-copies') ? copyFaults(guestCase, hasFailingPlan) : []),
    ...diagnose('not-verified', newest),
    ...diagnose('not-encrypted', unencrypted),
  ]
}
