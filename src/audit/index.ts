import { COVERAGES, VERDICTS } from '../model/codes.ts'
import type { Digest, Evidence } from '../model/evidence/index.ts'
import { countBy } from '../model/lists.ts'
import { seen } from '../model/part.ts'
import type { Explanation } from '../model/report/explanation.ts'
import { type GuestReport, isWithoutBackup } from '../model/report/guest.ts'
import type { Control, Report } from '../model/report/index.ts'
import type { Anomaly } from '../model/report/items.ts'
import { isoTime } from '../proxmox/time.ts'
import { type Actions, actionsOf } from './actions/index.ts'
import { anomaliesOf } from './anomalies/index.ts'
import { type Visibility, visibilityOf } from './anomalies/visibility.ts'
import { type Findings, findingsOf } from './checks/findings.ts'
import { checkInputOf } from './checks/input.ts'
import { controlStatesOf } from './compliance/controls.ts'
import { type Guests, guestsOf } from './guest/index.ts'
import { type History, historyOf } from './history/index.ts'
import { type Inventory, inventoryOf } from './inventory/index.ts'
import { isoOrNull } from './inventory/values.ts'
import { withStatus } from './servers/hosts.ts'
import { type Servers, serversOf } from './servers/index.ts'
import { type Survival, survivalOf } from './survival/index.ts'

export interface Audit {
  report: Report
  /** What the next run needs to know of this one. */
  digest: Digest
  /** Of the guest that was asked about, if there is one with that VMID. */
  explanation?: Explanation
}

/** A pure function of the evidence, which holds the policy and the time. `explain` is a VMID. */
export function audit(evidence: Evidence, explain?: number): Audit {
  const inventory = inventoryOf(evidence)
  const visibility = visibilityOf(inventory.site)
  const guests = guestsOf(inventory)
  const servers = serversOf(inventory, guests)
  const survival = survivalOf(inventory, guests)
  const checkInput = checkInputOf(inventory, visibility, guests, servers, survival)
  const findings = findingsOf(checkInput)
  const anomalies = anomaliesOf(inventory, guests.cases, findings.failedChecks)
  const actions = actionsOf(inventory, guests, servers, findings)
  const controls = controlStatesOf(checkInput, findings, survival.summary)
  const history = historyOf({ inventory, guests, servers, survival, findings }, anomalies)
  const report = reportOf({
    inventory,
    visibility,
    guests,
    servers,
    survival,
    findings,
    anomalies,
    actions,
    controls,
    history,
  })

  const explained = guests.cases.find(({ guest }) => guest.vmid === explain)
  return { report, digest: history.digest, explanation: explained && actions.explain(explained) }
}

interface Stages {
  inventory: Inventory
  visibility: Visibility
  guests: Guests
  servers: Servers
  survival: Survival
  findings: Findings
  anomalies: Anomaly[]
  actions: Actions
  controls: Control[]
  history: History
}

/** The order of the fields here is their order in the JSON. */
function reportOf(stages: Stages): Report {
  const { inventory, visibility, guests, servers, survival, findings, anomalies, actions, controls, history } = stages
  const { evidence, now, nodes } = inventory.site
  return {
    schemaVersion: 1,
    generatedAt: isoTime(now),
    timeZone: evidence.timeZone,
    cluster: evidence.cluster,
    demo: evidence.demo,
    complete: !anomalies.some(({ touchesBackups }) => touchesBackups),
    summary: summaryOf(stages),
    visibility: visibility.visibility,
    unreadOn: visibility.unreadOn,
    pbsStorages: servers.pbsStorages,
    pbsAccess: servers.pbsAccess,
    datastores: servers.datastores,
    guests: guestRowsOf(stages),
    retention: servers.retention,
    pbsJobs: servers.pbsJobs,
    restoreTests: survival.restoreTests,
    zfsPools: servers.zfsPools,
    infrastructure: servers.infrastructure,
    sources: servers.sources,
    findings: findings.open,
    waivedFindings: findings.waived,
    anomalies,
    survival: survival.summary,
    jobs: guests.jobs,
    actions: actions.list,
    previousAt: history.previousAt,
    changes: history.changes,
    trend: history.trend,
    calendar: guests.calendar,
    hosts: servers.hosts.map((host) => withStatus(host, findings.open, findings.failedChecks.size === 0)),
    controls,
    policy: evidence.policy,
    horizons: [...nodes.values()].map(({ name, tasks }) => ({ node: name, since: isoOrNull(seen(tasks)?.horizon) })),
    collectors: evidence.collectors,
  }
}

/** Completes each guest's row with the fields that depend on the rest of the cluster. */
const guestRowsOf = ({ guests, actions, survival }: Stages): GuestReport[] =>
  [...guests.reports].map(([guestCase, row]) => ({
    ...row,
    cause: actions.causeOf(guestCase),
    urgency: actions.urgencyOf(guestCase),
    survival: survival.criteriaMetBy(guestCase),
    estimatedRestoreSeconds: survival.restoreSecondsOf(guestCase),
  }))

function summaryOf({ guests, servers, anomalies }: Stages): Report['summary'] {
  const rows = [...guests.reports.values()]
  const coverages = rows.map(({ coverage }) => coverage)
  const verdicts = rows.map(({ verdict }) => verdict)
  const vms = rows.filter(({ type }) => type === 'qemu').length
  const activeJobs = guests.jobs.filter(({ enabled }) => enabled).length
  return {
    vms,
    containers: rows.length - vms,
    coverage: countBy(COVERAGES, coverages),
    verdicts: countBy(VERDICTS, verdicts),
    withoutBackup: rows.filter(isWithoutBackup).length,
    activeJobs,
    inactiveJobs: guests.jobs.length - activeJobs,
    pbsStorages: servers.pbsStorages.length,
    anomalies: anomalies.length,
  }
}
