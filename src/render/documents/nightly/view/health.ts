import { checkOf, type FindingCode } from '../../../../audit/checks/index.ts'
import { by, groupBy, unique } from '../../../../model/lists.ts'
import type { GuestReport } from '../../../../model/report/guest.ts'
import type { Report } from '../../../../model/report/index.ts'
import type { Finding } from '../../../../model/report/items.ts'
import { loadChart } from '../../../charts/load.ts'
import type { Translator } from '../../../i18n/translator.ts'

const TOP_GUESTS = 4
const MOST_DATASETS = 40

/** The disks, pools and datasets, each marked if a finding is about it. A waiver does not remove the mark. */
export function markedHealth({ infrastructure, zfsPools, findings, waivedFindings }: Report, otherFindings: Finding[]) {
  const all = [...findings, ...waivedFindings, ...otherFindings]
  const subjectsOf = (code: FindingCode) => new Set(all.flatMap((one) => (one.code === code ? one.subject : [])))
  const worn = subjectsOf('disk-worn')
  const unscrubbed = subjectsOf('zfs-scrub-overdue')
  const old = subjectsOf('zfs-snapshot-old')
  return {
    disks: infrastructure.disks.map((disk) => ({ ...disk, isWorn: worn.has(`${disk.host}:${disk.path}`) })),
    pools: zfsPools.map((pool) => ({ ...pool, isScrubOverdue: unscrubbed.has(`${pool.host}/${pool.name}`) })),
    datasets: (infrastructure.zfsDatasets ?? []).map((dataset) => ({
      ...dataset,
      hasOldSnapshot: old.has(`${dataset.host}/${dataset.name}`),
    })),
  }
}
type MarkedHealth = ReturnType<typeof markedHealth>

export function hostCards(report: Report, { disks, pools }: MarkedHealth, translator: Translator) {
  const { storages } = report.infrastructure
  const guestsOn = groupBy(report.guests, ({ node }) => node)
  return report.hosts.map((host, index) => ({
    ...host,
    id: `host-${index + 1}`,
    why: [
      ...(host.away ? [translator.text('hosts.away')] : []),
      ...host.findings.map((code) => translator.text(`finding.${checkOf(code).code}.title`)),
      ...(host.gaps.length > 0 && host.online !== false
        ? [
            translator.text('hosts.gaps', {
              parts: host.gaps.map((gap) => translator.term('hostPart', gap)).join(', '),
            }),
          ]
        : []),
    ],
    chart: host.load?.length ? loadChart(host.load, host.backupWindows, report.generatedAt, translator.format) : null,
    storages: storages.filter(({ node }) => node === host.name),
    disks: disks.filter((disk) => disk.host === host.name),
    pools: pools.filter((pool) => pool.host === host.name),
    guests: guestsOn.get(host.name) ?? [],
  }))
}

/** Each node of the cluster, with its HA status and resources. */
export function memberRows({ infrastructure: { cluster, ha } }: Report) {
  return (cluster?.members ?? []).map((member) => {
    const own = ha?.nodes.find(({ name }) => name === member.name)
    const byState = groupBy(ha?.services.filter(({ node }) => node === member.name) ?? [], ({ state }) => state)
    return {
      ...member,
      master: ha?.master === member.name,
      haStatus: own?.status ?? null,
      lrmState: own?.lrmState ?? null,
      services: [...byState].map(([state, services]) => ({ state, ids: services.map(({ id }) => id) })),
    }
  })
}

/** A shared storage has one row, which names the nodes that cannot reach it. */
export function storageRows({ infrastructure: { storages } }: Report) {
  const down = (row: (typeof storages)[number]) =>
    storages.filter(
      ({ id, active, away, node }) => id === row.id && !active && !away && (row.shared || node === row.node),
    )
  return storages
    .filter(({ counted }) => counted)
    .map((row) => ({ ...row, inactiveOn: down(row).map(({ node }) => node) }))
}

/** The heaviest users of processor, memory, disk and network. */
export function topConsumers(guests: GuestReport[]): GuestReport[] {
  const running = guests.filter(({ status }) => status === 'running')
  const measures: ((usage: GuestReport['usage']) => number)[] = [
    ({ cpuRatio, cpuCount }) => (cpuRatio ?? 0) * (cpuCount ?? 1),
    ({ memoryBytes }) => memoryBytes ?? 0,
    ({ diskReadBytes, diskWrittenBytes }) => (diskReadBytes ?? 0) + (diskWrittenBytes ?? 0),
    ({ netInBytes, netOutBytes }) => (netInBytes ?? 0) + (netOutBytes ?? 0),
  ]
  const tops = measures.flatMap((measure) => running.toSorted(by(({ usage }) => -measure(usage))).slice(0, TOP_GUESTS))
  return unique(tops).sort(by(({ vmid }) => vmid))
}

/** On paper, only the datasets with an old snapshot and those whose snapshots use the most space. */
export function datasetRows(all: MarkedHealth['datasets'], onPaper: boolean) {
  const heaviest = all.toSorted(
    by(
      ({ hasOldSnapshot }) => -Number(hasOldSnapshot),
      ({ snapshotBytes }) => -(snapshotBytes ?? 0),
      ({ usedBytes }) => -(usedBytes ?? 0),
    ),
  )
  const shown = new Set(onPaper ? heaviest.slice(0, MOST_DATASETS) : all)
  return { rows: all.filter((dataset) => shown.has(dataset)), hidden: all.length - shown.size }
}
