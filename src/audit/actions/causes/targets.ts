import type { GuestCause } from '../../../model/codes.ts'
import type { Finding } from '../../../model/report/items.ts'
import { step } from '../../checks/commands.ts'
import type { FindingCode } from '../../checks/index.ts'
import type { Plan } from '../../guest/coverage.ts'
import { EARLY_START } from '../../inventory/schedules.ts'
import type { Target } from '../../inventory/targets/target.ts'
import { anyOf, type Diagnosis, type DiagnosisContext, isFinding, isFindingUnder } from './diagnosis.ts'

export const TARGET_CAUSES = [
  'account-refused',
  'target-unreachable',
  'connection-lost',
  'target-full',
  'target-read-only',
  'fingerprint-changed',
  'owner-refused',
  'group-damaged',
  'namespace-missing',
  'key-file-missing',
  'backup-limit',
] as const satisfies GuestCause[]
export type TargetCause = (typeof TARGET_CAUSES)[number]

const FULL_PERCENT = 99

const unusableAccount = ({ findings }: DiagnosisContext, { destination }: Plan) =>
  findings
    .filter(isFinding('backup-account-expiring', destination.id))
    .find(({ details }) => details.state !== 'expiring')

const storageOn = ({ servers }: DiagnosisContext, { destination }: Plan, node: string) =>
  servers.infrastructure.storages.find((row) => row.id === destination.id && row.node === node)

function usedPercentOf(context: DiagnosisContext, plan: Plan, node: string): number | null {
  const { place } = plan.target
  const store = context.servers.datastores.find(
    ({ server, name, s3 }) => !s3 && server === place?.server && name === place.store,
  )
  return store?.usedPercent ?? storageOn(context, plan, node)?.usedPercent ?? null
}

/** What is wrong with a plan's target according to its current state, regardless of the errors in the logs. */
export function faultOfTarget(context: DiagnosisContext, plan: Plan, node: string): TargetCause | undefined {
  const storage = storageOn(context, plan, node)
  if (unusableAccount(context, plan)) return 'account-refused'
  if (context.findings.some(isFinding('datastore-read-only', plan.target.location))) return 'target-read-only'
  if (storage && !storage.active && !storage.away) return 'target-unreachable'
  return (usedPercentOf(context, plan, node) ?? 0) >= FULL_PERCENT ? 'target-full' : undefined
}

/** The details, commands and related findings for a problem of the backup target. */
export function onTarget(
  context: DiagnosisContext,
  cause: TargetCause,
  plan: Plan,
  node: string,
): Omit<Diagnosis, 'reason'> {
  const { destination, target } = plan
  const storage = destination.id ?? target.location
  const pbs = destination.storage?.pbs
  const server = target.place?.server ?? pbs?.host ?? null
  const state = unusableAccount(context, plan)?.details.state ?? null
  const details = {
    storage,
    server,
    location: target.location,
    account: pbs?.username ?? null,
    namespace: pbs?.namespace ?? null,
    state,
  }
  const base = { cause, subject: storage, details, facts: [], rerun: [plan] }
  const named = (code: FindingCode) => (finding: Finding) =>
    finding.code === code && (finding.subject === storage || finding.subject === `${finding.host}/${storage}`)
  const inactive = named('storage-inactive')

  switch (cause) {
    case 'account-refused':
      return { ...base, explains: anyOf(inactive, named('backup-account-expiring')) }
    case 'target-unreachable': {
      const answers = storageOn(context, plan, node)?.active
      return {
        ...base,
        facts: answers ? [{ code: 'answers-again', details: { storage } }] : [],
        steps: answers || !destination.storage ? [] : [step(node, 'pvesm', 'status', '--storage', storage)],
        explains: anyOf(inactive, isFinding('host-offline', server)),
      }
    }
    case 'target-full': {
      const explains = anyOf(isFinding('datastore-filling', target.location), named('storage-filling'))
      const usedPercent = usedPercentOf(context, plan, node)
      const isUnreported = usedPercent !== null && !context.findings.some(explains)
      return { ...base, explains, facts: isUnreported ? [{ code: 'usage', details: { storage, usedPercent } }] : [] }
    }
    case 'target-read-only':
      return { ...base, explains: isFinding('datastore-read-only', target.location) }
    case 'fingerprint-changed':
      return {
        ...base,
        steps: server ? [step(server, 'proxmox-backup-manager', 'cert', 'info')] : [],
        explains: inactive,
      }
    case 'owner-refused':
      return {
        ...base,
        explains: isFindingUnder('shared-backup-group', target.location),
      }
    case 'group-damaged':
    case 'namespace-missing':
    case 'key-file-missing':
    case 'connection-lost':
    case 'backup-limit':
      return base
  }
}

const lastRunsWentWell = new WeakMap<Target, boolean>()

/**
 * Whether the last scheduled run of every job that writes to this PBS succeeded. If so, a PBS that does not answer now
 * may be switched off on purpose between runs.
 */
export function mayBeOffOnPurpose({ cases }: DiagnosisContext, target: Target): boolean {
  if (!lastRunsWentWell.has(target)) {
    const plans = cases
      .flatMap((guestCase) => guestCase.plans)
      .filter((plan) => plan.target.place?.server === target.place?.server && !plan.fault && plan.attempts.length > 0)
    const wentWell = ({ attempts: [last], due }: (typeof plans)[number]) =>
      last && !last.failed && last.time >= (due ?? 0) - EARLY_START
    lastRunsWentWell.set(target, plans.length > 0 && plans.every(wentWell))
  }
  return lastRunsWentWell.get(target) === true
}

export function offOnPurpose(context: DiagnosisContext, plan: Plan, node: string): Diagnosis {
  const unreachable = onTarget(context, 'target-unreachable', plan, node)
  const details = { ...unreachable.details, situation: 'asleep' }
  return {
    ...unreachable,
    reason: 'evidence-missing',
    details,
    facts: [{ code: 'asleep', details: { server: plan.target.place?.server ?? null } }],
    steps: [],
    rerun: [],
  }
}
