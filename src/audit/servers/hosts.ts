import type { HostHealth } from '../../model/evidence/health.ts'
import { unique } from '../../model/lists.ts'
import { type Part, seen, seenRows, whole } from '../../model/part.ts'
import type { Host, HostFacts } from '../../model/report/health.ts'
import type { Finding } from '../../model/report/items.ts'
import { DAY, isoTime } from '../../proxmox/time.ts'
import type { Inventory } from '../inventory/index.ts'
import type { NodeTask } from '../inventory/site.ts'

function factsOf(health: HostHealth, more: Record<string, Part<unknown>>, tasks: NodeTask[], now: number) {
  const { name, zfsVersion, ...parts } = health
  const poolsUnread = seenRows(health.pools).some(({ status }) => status.state !== 'read')
  const unread = Object.entries({ ...parts, ...more }).filter(([, part]) => part.state !== 'read')
  return {
    name,
    gaps: unique([...unread.map(([collector]) => collector), ...(poolsUnread ? ['pools'] : [])]),
    system: seen(health.status) ?? null,
    subscription: seen(health.subscription) ?? null,
    pendingUpdates: whole(health.updates)?.toSorted() ?? null,
    zfsVersion: seen(zfsVersion) ?? null,
    load: seen(health.load)?.map(({ time, ...load }) => ({ at: isoTime(time), ...load })) ?? null,
    backupWindows: tasks.map(({ start, end }) => ({ from: isoTime(start), to: isoTime(end ?? now) })),
  }
}

/** The cluster's view of a node decides. If it has none, a node that answered is online, and any other is unknown. */
function isNodeOnline(status: string | undefined, hasAnswered: boolean): boolean | null {
  if (status === 'online' || status === 'offline') return status === 'online'
  return hasAnswered ? true : null
}

export function hostFacts({ site, targets, absences }: Inventory): HostFacts[] {
  const { health } = site.evidence
  const lastDay = site.tasks.filter(({ end }) => (end ?? site.now) > site.now - DAY)
  const viaCommands = (name: string): Record<string, Part<unknown>> => {
    const datasets = health.zfsHosts.find((host) => host.name === name)?.datasets
    return datasets ? { datasets } : {}
  }

  const nodes = health.nodes.map(({ pressure: _pressure, storages, replication, ...host }): HostFacts => {
    const node = site.nodes.get(host.name)
    const facts = factsOf(
      host,
      { storages, replication, ...viaCommands(host.name) },
      lastDay.filter((task) => task.node === host.name),
      site.now,
    )
    const system = facts.system && { ...facts.system, cpuRatio: node?.usage.cpuRatio ?? facts.system.cpuRatio }
    const online = isNodeOnline(node?.status, system !== null)
    return { ...facts, kind: 'pve', away: false, online, system, usage: node?.usage ?? null }
  })

  const servers = health.pbs.map((host): HostFacts => {
    const server = site.server(host.name)
    const writesHere = (task: NodeTask) => targets.ofTask(task)?.place?.server === host.name
    const facts = factsOf(host, viaCommands(host.name), lastDay.filter(writesHere), site.now)
    const answered = facts.system !== null || seen(server?.version) !== undefined
    // A refused token or certificate does not mean that the host is offline.
    const isUnreachable = [server?.version, host.status].every(
      (part) =>
        part?.state === 'missing' &&
        /^(connection|timeout|unreachable)$/.test(part.cause.kind) &&
        !part.cause.detail.includes('certificate'),
    )
    const system = facts.system && { ...facts.system, version: seen(server?.version) ?? null }
    return {
      ...facts,
      kind: 'pbs',
      away: absences.ofServer(host.name),
      online: answered || (isUnreachable ? false : null),
      system,
      usage: null,
    }
  })
  return [...nodes, ...servers]
}

function statusOf(host: HostFacts, problems: Finding[], allChecksRan: boolean): Host['status'] {
  if (host.online === false) return host.away ? 'away' : 'offline'
  if (problems.some(({ severity }) => severity === 'critical')) return 'critical'
  if (problems.length > 0) return 'warning'
  // The absence of findings only means "ok" if everything was read and checked.
  return host.gaps.length === 0 && allChecksRan ? 'ok' : 'unknown'
}

export function withStatus(host: HostFacts, findings: Finding[], allChecksRan: boolean): Host {
  const problems = findings.filter((finding) => finding.host === host.name && finding.severity !== 'info')
  return { ...host, status: statusOf(host, problems, allChecksRan), findings: unique(problems.map(({ code }) => code)) }
}
