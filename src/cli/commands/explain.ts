import { UsageError } from '../../model/errors.ts'
import { isEstate, nameOf } from '../../model/report/estate.ts'
import { explainLines } from '../../render/messages/explain.ts'
import { runAudit } from '../../run/audit-clusters.ts'
import type { Context, Outcome } from '../../run/context.ts'

/** With several clusters, it explains every guest that has the VMID. */
export async function explain(context: Context): Promise<Outcome> {
  const { flags, terminal } = context
  const { result, clusters } = await runAudit(context)
  const explanations = clusters.flatMap(({ report, explanation }) => {
    const guest = report.guests.find(({ vmid }) => vmid === flags.explain)
    if (!(guest && explanation)) return []
    return [[...(isEstate(result) ? [`Cluster ${nameOf(report)}`] : []), ...explainLines(report, guest, explanation)]]
  })
  if (explanations.length === 0) {
    const unread = isEstate(result) ? result.unreadClusters.map(({ name }) => name) : []
    const allSeen = clusters.every(({ report }) => report.visibility.guests === 'read')
    const adviceIfAllRead = allSeen
      ? 'Run --dump-inventory to list the guests.'
      : 'The API token may not be allowed to see it. Run --check-api to find out.'
    const advice =
      unread.length > 0
        ? `It may be in ${unread.join(' or ')}, which could not be read. Run --check-api to find out why.`
        : adviceIfAllRead
    throw new UsageError([`No guest has the VMID ${flags.explain}. ${advice}`])
  }
  for (const line of explanations.flatMap((lines, index) => (index > 0 ? ['', ...lines] : lines))) terminal.line(line)
  return { result }
}
