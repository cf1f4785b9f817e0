import { type AnomalyCode, SEVERITIES } from '../../model/codes.ts'
import { by, groupBy } from '../../model/lists.ts'
import type { ReadFailure } from '../../model/part.ts'
import type { Anomaly } from '../../model/report/items.ts'
import { endpointFamily } from '../../proxmox/ids.ts'
import type { GuestCase } from '../guest/case.ts'
import type { Inventory } from '../inventory/index.ts'
import { type Gap, gapsOf } from './gaps.ts'
import { inconsistenciesOf } from './inconsistencies.ts'

const CODES: Record<ReadFailure['kind'], AnomalyCode> = {
  connection: 'endpoint-failed',
  tls: 'endpoint-failed',
  timeout: 'endpoint-failed',
  http: 'endpoint-failed',
  unreachable: 'endpoint-failed',
  skipped: 'endpoint-failed',
  'invalid-json': 'invalid-response',
  'missing-data': 'invalid-response',
  'invalid-shape': 'invalid-response',
  'invalid-row': 'invalid-response',
  'too-large': 'limit-reached',
  limit: 'limit-reached',
  deadline: 'deadline-reached',
  'node-offline': 'node-offline',
  privilege: 'privilege-missing',
  'log-unavailable': 'log-unavailable',
  'settings-incomplete': 'pbs-settings-incomplete',
  'datastore-unavailable': 'datastore-unavailable',
  'command-missing': 'command-failed',
  'command-failed': 'command-failed',
}

/** More failures than this, of one kind on one host, are merged into one anomaly with a count. */
const MOST_ALIKE = 3

function codeOf({ component, cause }: Gap): AnomalyCode {
  if (cause.status === 403) return 'privilege-missing'
  const code = CODES[cause.kind]
  return component === 'zfs' && code === 'endpoint-failed' ? 'command-failed' : code
}

/** Gaps with the same cause get the same key, so that an offline node is one anomaly and not one for each guest. */
function groupKey({ component, host, cause: { kind, status, source, detail } }: Gap): string {
  if (kind === 'deadline') return kind
  if (kind === 'privilege') return [component, component === 'pve' ? '' : host, source, detail].join('|')
  if (status === 403) return [component, component === 'pve' ? '' : host, status].join('|')
  const sharedByHost = ['node-offline', 'unreachable', 'settings-incomplete'].includes(kind) || status === 401
  const family = endpointFamily(source)
  // Cluster-wide calls are grouped whatever their host: if the token's privileges cannot be read, for example, that one
  // failure affects every list.
  const where = component === 'pve' && !source.startsWith('/nodes/') && kind !== 'limit' ? '' : host
  return [component, where, kind, status, sharedByHost ? '' : family].join('|')
}

function anomalyOf(gaps: [Gap, ...Gap[]], count: number): Anomaly {
  const [first] = gaps
  const { component, host, cause } = first
  const touchesBackups = gaps.some((gap) => gap.touchesBackups)
  return {
    code: codeOf(first),
    severity: touchesBackups ? 'critical' : 'warning',
    component,
    subject: cause.kind === 'datastore-unavailable' ? `${host}/${cause.source}` : host,
    host,
    details: {
      cause: cause.kind,
      source: cause.source.replace(/%(3A|40|21)/g, decodeURIComponent),
      status: cause.status,
      detail: cause.detail,
      count,
    },
    touchesBackups,
  }
}

/** The findings of a check that threw are missing, so the report is incomplete. */
const failedCheckAnomaly = (code: string, error: string): Anomaly => ({
  code: 'check-failed',
  severity: 'critical',
  component: 'report',
  subject: code,
  host: null,
  details: { detail: error },
  touchesBackups: true,
})

/** Everything that could not be read or checked, or that is inconsistent, worst first. */
export function anomaliesOf(
  inventory: Inventory,
  cases: GuestCase[],
  failedChecks: ReadonlyMap<{ code: string }, string>,
): Anomaly[] {
  const fromGaps = [...groupBy(gapsOf(inventory, cases), groupKey).values()].flatMap((alike) => {
    const distinct = [...groupBy(alike, ({ cause }) => `${cause.source} ${cause.detail}`).values()]
    const listSeparately =
      distinct.length <= MOST_ALIKE &&
      !['deadline', 'node-offline'].includes(alike[0].cause.kind) &&
      alike[0].cause.status !== 401
    return listSeparately ? distinct.map((same) => anomalyOf(same, 1)) : [anomalyOf(alike, distinct.length)]
  })
  const fromChecks = [...failedChecks].map(([{ code }, error]) => failedCheckAnomaly(code, error))
  return [...fromGaps, ...inconsistenciesOf(inventory, cases), ...fromChecks].sort(
    by(({ severity }) => SEVERITIES.indexOf(severity)),
  )
}
