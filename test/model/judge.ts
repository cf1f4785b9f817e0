import { DAY } from '../../src/proxmox/time.ts'
import { auditSite, refuse } from '../sites.ts'
import { isImpersonated, looksDisowned, looksOld, suspicionsOfSound, whyHidden } from './blind-spots.ts'
import { play, reportTimes } from './play.ts'
import {
  faultsOf,
  goodBackups,
  isRestorableAndPlanned,
  misgivingsAbout,
  mustActFor,
  warrantedFindings,
} from './truth.ts'

export const VERDICTS = ['protected', 'at-risk', 'unprotected', 'unknown']

const describeFault = ({ kind, job, volume }) =>
  [kind, job && `(${job.id} job)`, volume && `(${volume.key})`].filter(Boolean).join(' ')

/** Whether something that could hold the guest's backups cannot be read, or holds only those of the other cluster. */
function mayBeUnknown(world, guest) {
  const storages = [...world.jobsOf(guest), ...world.attempts.filter((attempt) => attempt.guest.vmid === guest.vmid)]
  // While the PBS is off, only the logs are used, and they cannot show that it holds nothing.
  const isOutOfReach = world.pbsIsAsleep
    ? goodBackups(world, guest, 'pbs').length === 0
    : storages.some(({ storage }) => world.site.inactive?.includes(storage))
  const foreign = world.backups.filter((backup) => !backup.guest && backup.vmid === guest.vmid)
  const ownPlaces = goodBackups(world, guest).map(({ place }) => place)
  const isOwedThere = world.jobsOf(guest).some(({ storage }) => storage === 'pbs') && !ownPlaces.includes('pbs')
  const hasOnlyForeign = foreign.length > 0 && (ownPlaces.length === 0 || isOwedThere)
  const mayBeOnDisk = world.site.servers[1]?.stores[0].unmounted && goodBackups(world, guest, 'pbs').length === 0
  return isOutOfReach || hasOnlyForeign || mayBeOnDisk
}

function verdictsFor(world, guest, faults) {
  const canTellNothing = mayBeUnknown(world, guest)
  const orUnknown = (...verdicts) => (canTellNothing ? [...verdicts, 'unknown'] : verdicts)
  if (faults.length === 0) return orUnknown('protected')
  const hasNoBackup = faults.some(({ kind }) => kind === 'no backup')
  if (hasNoBackup && !canTellNothing) return ['unprotected']
  return isRestorableAndPlanned(world, guest) ? orUnknown('at-risk') : orUnknown('at-risk', 'unprotected')
}

/** The further verdicts that are no error, each with its reason. */
function excusesFor(world, guest, faults) {
  if (isImpersonated(world, guest)) return [{ reason: "another's backup passes for its own", verdicts: VERDICTS }]
  if (looksDisowned(world, guest)) return [{ reason: "its own backup passes for another's", verdicts: VERDICTS }]
  if (world.pbsIsAsleep && world.deleted.some((backup) => backup.guest === guest && backup.place === 'pbs'))
    return [{ reason: 'a log stands in for a backup that was deleted', verdicts: VERDICTS }]
  if (faults.length > 0) {
    const hidden = faults.map((fault) => whyHidden(world, guest, fault))
    return hidden.every(Boolean) ? hidden.map((reason) => ({ reason, verdicts: ['protected'] })) : []
  }
  const alarms = isRestorableAndPlanned(world, guest) ? ['at-risk'] : ['at-risk', 'unprotected']
  return [
    ...suspicionsOfSound(world, guest),
    ...misgivingsAbout(world, guest).map((reason) => ({ reason, verdicts: alarms })),
  ]
}

/** The servers are well kept, so only a hung task or a NAS that is down gives the site itself a finding. */
const warrantedOnSite = (world) => ({
  'backup-stuck': world.hungAttempts.some(({ task }) => task.start < world.now - DAY),
  'storage-inactive': world.site.inactive && !world.pbsIsAsleep,
  // A disk that both reports found in place should have been there for the sync between them.
  'pbs-job-failed':
    world.failedSyncs.at(-1) > (world.reports.at(-1)?.time ?? world.now) && world.reports.at(-1).sawDisk,
})

const alarmsIn = (world, { findings }) =>
  findings.filter(({ severity, code }) => severity !== 'info' && !warrantedOnSite(world)[code])

function falseFindings(world, guest, report) {
  const warranted = warrantedFindings(world, guest)
  return alarmsIn(world, report)
    .filter(({ vmids, code }) => vmids.includes(guest.vmid) && !warranted[code])
    .map(({ code }) => `${guest.vmid} is healthy, and has the finding ${code}`)
}

const falseSiteFindings = (world, report) =>
  alarmsIn(world, report)
    .filter(({ vmids }) => vmids.length === 0)
    .map(({ code, subject }) => `the site has the finding ${code} on ${subject}`)

function wrongUrgency(world, guest, faults, { report }) {
  const isNamed = report.actions.some(
    ({ kind, urgency, vmids }) => kind === 'reason' && urgency !== 'info' && vmids.includes(guest.vmid),
  )
  const shown = faults.filter((fault) => !whyHidden(world, guest, fault))
  const isRight = isNamed
    ? mustActFor(world, guest, faults) || looksOld(world, guest)
    : !mustActFor(world, guest, shown)
  if (isRight) return []
  return [`${guest.vmid} ${isNamed ? 'needs no action, and is in a problem' : 'needs action, and is in no problem'}`]
}

/** A scheduled backup that the last report listed, and that someone has deleted since, must be reported. */
function unreportedLosses(world, { report }) {
  const since = world.reports.at(-1)?.time
  if (!world.history.isReportedDaily || world.history.pbsSleeps || world.retentionEdits.length > 0) return []
  return world.deleted
    .filter(
      ({ guest, isManual, time, deletedAt }) =>
        world.guests.includes(guest) && !isManual && time < since && deletedAt > since,
    )
    .filter(
      ({ vmid }) => !report.findings.some(({ code, vmids }) => code === 'backups-vanished' && vmids.includes(vmid)),
    )
    .map(({ vmid }) => `${vmid} has lost a scheduled backup, and nothing says so`)
}

function judgeReport(world, audited, tally) {
  const errors = [...falseSiteFindings(world, audited.report), ...unreportedLosses(world, audited)]
  if (world.history.isReportedDaily && !audited.report.complete) errors.push('the report is incomplete')
  for (const guest of world.guests) {
    const faults = faultsOf(world, guest)
    const excuses = excusesFor(world, guest, faults)
    const verdicts = [
      ...new Set([...verdictsFor(world, guest, faults), ...excuses.flatMap((excuse) => excuse.verdicts)]),
    ]
    const truth = faults.map(describeFault).join(', ') || 'healthy'
    const { verdict } = audited.guest(guest.vmid)
    if (!verdicts.includes(verdict))
      errors.push(
        `${guest.vmid} is called "${audited.verdict(guest.vmid)}". Truth: ${truth}. Right: ${verdicts.join(' or ')}`,
      )
    else if (faults.length === 0 && excuses.length === 0) errors.push(...falseFindings(world, guest, audited.report))
    const isClear = excuses.length === 0 && (verdict !== 'unknown' || world.history.isReportedDaily)
    if (isClear) errors.push(...wrongUrgency(world, guest, faults, audited))
    if (isClear && faults.length > 0)
      tally(mustActFor(world, guest, faults) ? 'must act' : `need not act, ${faults[0].kind}`)
    const standing =
      excuses.length > 0
        ? ['excused', ...excuses.map(({ reason }) => reason)]
        : [verdict, ...faults.map(({ kind }) => kind)]
    for (const name of ['guests', ...standing]) tally(name)
  }
  return errors
}

/** Makes each report of the history, hands it on to the next, and tells the story up to the first that is wrong. */
export async function firstWrongReport(history, tally) {
  let latest = null
  for (const now of reportTimes(history)) {
    const world = play(history, now)
    const policy = history.pbsSleeps ? 'intermittent: [pbs-a]' : undefined
    latest = await auditSite(world.site, { latest, policy, faults: world.pbsIsAsleep ? [[/^pbs-a/, refuse(503)]] : [] })
    for (const happening of world.happenings) tally(happening)
    const errors = judgeReport(world, latest, tally)
    if (errors.length > 0)
      return [...world.story, ...errors.map((error) => `${world.clock(now)}  WRONG: ${error}`)].join('\n')
  }
  return undefined
}
