import { COVERAGES, VERDICTS } from '../model/codes.ts'
import type { Digest, Evidence } from '../model/evidence/index.ts'
import { countBy, unique } from '../model/lists.ts'
import { seen, seenRows } from '../model/part.ts'
import type { Explanation } from '../model/report/explanation.ts'
import { isWithoutBackup, type JudgedGuest } from '../model/report/guest.ts'
import type { Report } from '../model/report/index.ts'
import type { Change } from '../model/report/items.ts'
import { isoDate, isoTime } from '../proxmox/time.ts'
import { diagnosesOf } from './actions/causes/index.ts'
import { explanationOf } from './actions/explanation.ts'
import { actionsOf, urgencyOfGuest } from './actions/index.ts'
import { anomaliesOf } from './anomalies/index.ts'
import { visibilityOf } from './anomalies/visibility.ts'
import { findingsOf } from './checks/findings.ts'
import { controlReports } from './compliance/controls.ts'
import { calendarDays, tallyOf } from './guest/calendar.ts'
import { caseOf } from './guest/case.ts'
import { jobReports } from './guest/jobs.ts'
import { guestReports } from './guest/report.ts'
import { changesSince } from './history/changes.ts'
import { type Audited, digestOf } from './history/digest.ts'
import { inventoryOf } from './inventory/index.ts'
import type { Site } from './inventory/site.ts'
import { isoOrNull } from './inventory/values.ts'
import { datastoreReports } from './servers/datastores.ts'
import { hostFacts, withStatus } from './servers/hosts.ts'
import { infrastructureOf } from './servers/infrastructure.ts'
import { pbsJobReports } from './servers/pbs-jobs.ts'
import { accessReports, pbsStorageReports } from './servers/pbs-storages.ts'
import { retentionRows } from './servers/retention.ts'
import { zfsPoolReports } from './servers/zfs.ts'
import { criteriaMet, SurvivalCriteria, siteSurvival } from './survival/criteria.ts'
import { DeletionRights } from './survival/deletion-rights.ts'
import { restoreEstimates, restoreTestsOf } from './survival/restore-list.ts'
import { compareListings } from './survival/vanished.ts'

function summaryOf(
  site: Site,
  { guests, pbsStorages, anomalies }: Pick<Report, 'pbsStorages' | 'anomalies'> & { guests: JudgedGuest[] },
): Report['summary'] {
  const activeJobs = site.jobs.filter(({ enabled }) => enabled).length
  const vms = guests.filter(({ type }) => type === 'qemu').length
  return {
    vms,
    containers: guests.length - vms,
    coverage: countBy(
      COVERAGES,
      guests.map(({ coverage }) => coverage),
    ),
    verdicts: countBy(
      VERDICTS,
      guests.map(({ verdict }) => verdict),
    ),
    withoutBackup: guests.filter(isWithoutBackup).length,
    activeJobs,
    inactiveJobs: site.jobs.length - activeJobs,
    pbsStorages: pbsStorages.length,
    anomalies: anomalies.length,
  }
}

const sourcesOf = ({ pve, pbs }: Evidence): Report['sources'] => [
  {
    kind: 'pve',
    name: pve.address,
    version: seen(pve.version)?.version ?? null,
    tls: pve.tls,
    zones: unique(seenRows(pve.nodes).flatMap(({ zone }) => seen(zone) ?? [])),
  },
  ...pbs.map(({ name, version, tls, zone }) => ({
    kind: 'pbs' as const,
    name,
    version: seen(version) ?? null,
    tls,
    zones: zone.state === 'missing' ? [] : [zone.value],
  })),
]

/** A report for one cluster alone and one for the whole site do not see the same findings and prune jobs. */
function changesOf({ previous, confined, previousConfined }: Evidence, digest: Digest, audited: Audited): Change[] {
  const changes = previous ? changesSince(previous, digest, audited) : []
  return confined === previousConfined ? changes : changes.filter(({ kind }) => !/^(finding|retention)-/.test(kind))
}

/**
 * A pure function of the evidence, which holds the policy and the clock. The digest is for the next run.
 * The dossier is that of the guest to `explain`, if there is one with that VMID.
 */
export function audit(
  evidence: Evidence,
  explain?: number,
): { report: Report; digest: Digest; explanation?: Explanation } {
  const inventory = inventoryOf(evidence)
  const { site } = inventory
  const cases = site.guests.map((guest) => caseOf(inventory, guest))
  const pbsStorages = pbsStorageReports(site)
  const lists = {
    ...visibilityOf(site),
    pbsStorages,
    pbsAccess: accessReports(site, pbsStorages),
    datastores: datastoreReports(inventory),
    guests: guestReports(inventory, cases),
    retention: retentionRows(inventory, cases),
    pbsJobs: pbsJobReports(inventory),
    restoreTests: restoreTestsOf(inventory, cases),
    zfsPools: zfsPoolReports(site),
    infrastructure: infrastructureOf(inventory),
    sources: sourcesOf(evidence),
  }
  const reach = new DeletionRights(site)
  const { deleted, ...watched } = compareListings(inventory, cases)
  const facts = {
    cases,
    reach,
    ...lists,
    ...inventory,
    vanished: watched.vanished,
    hosts: hostFacts(inventory),
    thresholds: evidence.policy.thresholds,
  }
  const items = { ...findingsOf(facts), anomalies: anomaliesOf(inventory, cases) }
  const audited = { summary: summaryOf(site, { ...lists, ...items }), ...lists, ...items }
  const digest = { ...digestOf(inventory, cases, audited), ...watched }
  const context = { ...facts, findings: [...items.findings, ...items.waivedFindings] }
  const diagnosed = cases.map((guestCase) => ({ guestCase, diagnoses: diagnosesOf(context, guestCase) }))
  const open = diagnosed.filter(({ guestCase }) => guestCase.verdict !== 'exempt')
  const survival = new SurvivalCriteria(inventory, reach)
  const answers = new Map(cases.map((guestCase) => [guestCase, survival.of(guestCase)]))
  const onSite = siteSurvival(inventory, answers)
  const estimateOf = restoreEstimates(cases)
  const guests = [...answers].flatMap(([guestCase, own], index) => {
    const [guest, diagnoses = []] = [lists.guests[index], diagnosed[index]?.diagnoses]
    const [cause = null, urgency] = [diagnoses[0]?.cause, urgencyOfGuest(context, { guestCase, diagnoses })]
    return guest
      ? { ...guest, cause, urgency, survival: criteriaMet(own), estimatedRestoreSeconds: estimateOf(guestCase) }
      : []
  })

  const report: Report = {
    schemaVersion: 1,
    generatedAt: isoTime(site.now),
    timeZone: evidence.timeZone,
    cluster: evidence.cluster,
    demo: evidence.demo,
    complete: !items.anomalies.some(({ touchesBackups }) => touchesBackups),
    ...audited,
    guests,
    survival: onSite,
    jobs: jobReports(site, lists.guests),
    actions: actionsOf(context, open, items.findings),
    previousAt: isoOrNull(evidence.previous?.collectedAt),
    changes: [...changesOf(evidence, digest, audited), ...deleted],
    trend: digest.trend.map(({ time, verdicts }) => ({ at: isoTime(time), verdicts })),
    calendar: {
      days: calendarDays(site).map(isoDate),
      tally: tallyOf(lists.guests.flatMap(({ plans }) => plans.map(({ calendar }) => calendar))),
    },
    hosts: facts.hosts.map((host) => withStatus(host, items.findings)),
    controls: controlReports(facts, items.findings, onSite),
    policy: evidence.policy,
    horizons: [...site.nodes.values()].map(({ name, tasks }) => ({
      node: name,
      since: isoOrNull(seen(tasks)?.horizon),
    })),
    collectors: evidence.collectors,
  }
  const explained = diagnosed.find(({ guestCase }) => guestCase.guest.vmid === explain)
  return { report, digest, explanation: explained && explanationOf(context, explained, items.findings) }
}
