import type { Reason, Topic } from '../../model/codes.ts'
import { unique } from '../../model/lists.ts'
import type { Control, Report } from '../../model/report/index.ts'
import { DAY } from '../../proxmox/time.ts'
import type { Findings } from '../checks/findings.ts'
import type { CheckInput } from '../checks/input.ts'
import type { GuestCase } from '../guest/case.ts'
import { isLatelyVerified } from '../guest/restore-points.ts'

export type TopicState = Pick<Control, 'status' | 'why'>

/** CIS requires at least weekly backups, whatever the policy allows. The extra day is for the run itself. */
const WEEK = 8 * DAY

/** The reasons that make a topic "not met", worst first. */
const REFUTED_BY: Partial<Record<Topic, Reason[]>> = {
  backups: ['no-restore-point', 'no-data-disk', 'not-planned', 'last-run-failed', 'overdue', 'data-left-out'],
  integrity: ['verification-failed', 'key-missing', 'not-verified'],
  'restore-tests': ['restore-test-failed', 'not-restore-tested'],
  copies: ['too-few-copies'],
  encryption: ['not-encrypted'],
}

/** For each topic, one answer for each guest or storage that it covers: whether the evidence shows that it complies. */
function proofs(input: CheckInput, guests: GuestCase[]): Record<Topic, boolean[]> {
  const { site, visibility, retention, pbsAccess, datastores, infrastructure } = input
  const each = (test: (guestCase: GuestCase) => unknown) => guests.map((guestCase) => Boolean(test(guestCase)))
  const onPbs = ({ newest }: GuestCase) => newest?.backup.basis === 'snapshot'
  const unknownRetention = new Set(
    retention.filter(({ expectedFrom }) => expectedFrom === 'unknown').map(({ vmid }) => vmid),
  )
  const accountsKnown = pbsAccess.every(({ permissions, enabled }) => permissions && enabled)
  const stores = [...datastores, ...infrastructure.storages.filter(({ counted }) => counted)]
  return {
    backups: each(
      ({ guest, newest, reasons }) =>
        newest && (guest.template || site.now - newest.time <= WEEK) && !reasons.includes('evidence-missing'),
    ),
    integrity: each(
      ({ points, requirements }) =>
        visibility.pbsJobs === 'read' && isLatelyVerified(points, site.now - requirements.rpo),
    ),
    retention: each((guestCase) => onPbs(guestCase) && !unknownRetention.has(guestCase.guest.vmid)),
    access: each((guestCase) => onPbs(guestCase) && accountsKnown),
    copies: each(({ copies }) => copies.filter(({ current }) => current).length > 1),
    encryption: each(
      ({ newest, copies }) =>
        newest?.backup.encrypted && copies.every((copy) => !copy.current || copy.newest.backup.encrypted),
    ),
    'restore-tests': guests
      .filter(({ requirements }) => requirements.restoreTestEvery !== undefined)
      .map(({ undecided }) => !undecided.includes('not-restore-tested')),
    capacity: stores.map(({ usedPercent }) => usedPercent !== null),
    resilience: [],
  }
}

/**
 * A topic is `met` if everything that it covers is shown to comply, and `not-met` if there is a problem. Otherwise it
 * is `manual`: the auditor needs other evidence.
 */
export function topicStatesOf(
  input: CheckInput,
  findings: Findings,
  survival: Report['survival'],
): (topic: Topic) => TopicState {
  const guests = input.cases.filter(({ verdict }) => verdict !== 'exempt')
  const proven = proofs(input, guests)
  const uncheckedTopics = [...findings.failedChecks.keys()].flatMap(({ topics }) => topics)

  return (topic) => {
    const refuting = REFUTED_BY[topic] ?? []
    const having = (reasons: Reason[]) =>
      guests.filter((guest) => reasons.some((reason) => guest.reasons.includes(reason))).length
    const reason = refuting.find((listed) => having([listed]) > 0)
    if (reason) {
      const details = {
        reason,
        count: having([reason]),
        total: guests.length,
        others: having(refuting) - having([reason]),
      }
      return { status: 'not-met', why: { code: 'guests', details } }
    }
    const faults = findings.open.filter((finding) => finding.topic === topic && finding.severity !== 'info')
    if (faults.length > 0) {
      const codes = unique(faults.map(({ code }) => code))
      const details = { count: codes.length, codes: codes.join(' ') }
      return { status: 'not-met', why: { code: 'findings', details } }
    }
    const [count, total] = [proven[topic].filter(Boolean).length, proven[topic].length]
    // Occasional tests of single guests prove nothing for the site, so this is only met if the policy requires tests.
    if (topic === 'restore-tests' && total === 0)
      return {
        status: 'manual',
        why: { code: 'unrequired', details: { count: survival.tested, total: survival.guests } },
      }
    const { guests: guestList, datastores, nodeStorages } = input.visibility
    const lists = topic === 'capacity' ? [datastores, nodeStorages] : [guestList]
    const allSeen = lists.every((state) => state === 'read') && !uncheckedTopics.includes(topic)
    const status = total > 0 && count === total && allSeen ? 'met' : 'manual'
    return { status, why: { code: allSeen ? 'proven' : 'unseen', details: { count, total } } }
  }
}
