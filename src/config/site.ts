import { existsSync } from 'node:fs'
import type { Evidence } from '../model/evidence/index.ts'
import { DEFAULT_POLICY, type Policy } from '../model/policy.ts'
import { type ClusterSettings, readClusters } from './clusters.ts'
import { parsePolicy } from './policy-file.ts'
import type { FindingCodes } from './policy-schema.ts'
import { policyWarnings } from './policy-warnings.ts'
import { BadValue, type ReportNonFatal, type SettingsReader, toBoolean, toNumber } from './reader.ts'
import { readPbsServers, type ServerSettings } from './servers.ts'
import { readText } from './text-file.ts'
import { parseZfsHosts, type ZfsTarget } from './zfs-hosts.ts'

/** The servers to read, and the policy to audit them against. */
export interface SiteSettings {
  clusters: ClusterSettings[]
  /** The first cluster. */
  pve: ClusterSettings
  /** The cluster settings that lack an address or a token. */
  incompleteBlocks: ClusterSettings[]
  pbs: ServerSettings[]
  hostnames: Evidence['hostnames']
  jobsEndpoint: string
  taskLimit: number
  logLimit: number
  collectGuestIps: boolean
  deadlineSeconds: number
  zfs: { targets: ZfsTarget[]; timeoutSeconds: number; sshConfig: string | undefined }
  policy: Policy
}

function toHostnames(text: string): Evidence['hostnames'] {
  return text
    .split(/[,;]/)
    .filter((pair) => pair.trim())
    .map((pair) => {
      const [address, name, extra] = pair.split('=').map((side) => side.trim())
      if (!address || !name || extra !== undefined) throw new BadValue('use address=name pairs, separated by commas')
      return { address, name }
    })
}

function toEndpoint(text: string): string {
  const path = `/${text}`.replace(/^\/+(api2\/json\/)?/, '/').replace(/\/$/, '')
  if (!/^(\/[\w-]+)+$/.test(path)) throw new BadValue('use an API path such as /cluster/backup')
  return path
}

function toSshConfig(path: string, reportNonFatal: ReportNonFatal): string {
  // For ssh, `none` means to read no file at all.
  if (path !== 'none' && !existsSync(path)) reportNonFatal('there is no such file')
  return path
}

function readPolicy(reader: SettingsReader, timeZone: string, findingCodes: FindingCodes): Policy {
  const toPolicy = (path: string) => {
    const policy = parsePolicy(readText(path, 'AUDIT_POLICY_FILE'), path, findingCodes)
    reader.nonFatalErrors.push(
      ...policyWarnings(policy, Date.now() / 1000, timeZone).map((warning) => `${path}: ${warning}`),
    )
    return policy
  }
  return reader.file('AUDIT_POLICY_FILE', toPolicy) ?? DEFAULT_POLICY
}

export function readSite(reader: SettingsReader, timeZone: string, findingCodes: FindingCodes): SiteSettings {
  const { clusters, incompleteBlocks } = readClusters(reader)
  const [pve] = clusters
  return {
    clusters,
    incompleteBlocks,
    pve,
    pbs: readPbsServers(reader, pve.timeoutSeconds),
    hostnames: reader.get('PBS_HOSTNAMES', toHostnames) ?? [],
    jobsEndpoint: reader.withDefault('PVE_BACKUP_JOBS_ENDPOINT', toEndpoint, '/cluster/backup'),
    taskLimit: reader.withDefault('PVE_TASK_HISTORY_LIMIT', toNumber(1, 1_000_000), 20_000),
    logLimit: reader.withDefault('PVE_TASK_LOG_LIMIT', toNumber(1, 100_000_000), 2_000_000),
    collectGuestIps: reader.withDefault('PVE_COLLECT_GUEST_IPS', toBoolean, false),
    deadlineSeconds: reader.withDefault('REPORT_DEADLINE_SECONDS', toNumber(1, 86_400), 1800),
    zfs: {
      targets: reader.get('ZFS_HOSTS', parseZfsHosts) ?? [],
      timeoutSeconds: reader.get('ZFS_TIMEOUT_SECONDS', toNumber(0.1, 3600, { whole: false })) ?? pve.timeoutSeconds,
      sshConfig: reader.file('ZFS_SSH_CONFIG', toSshConfig),
    },
    policy: readPolicy(reader, timeZone, findingCodes),
  }
}
