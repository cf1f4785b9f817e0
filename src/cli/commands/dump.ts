import { isEstate, nameOf, type Result } from '../../model/report/estate.ts'
import type { Report } from '../../model/report/index.ts'
import { jsonText, renderJson } from '../../render/data/json.ts'
import { runAudit } from '../../run/audit-clusters.ts'
import type { Context, Outcome } from '../../run/context.ts'

const dumpCommand =
  (render: (result: Result, context: Context) => string | Promise<string>) =>
  async (context: Context): Promise<Outcome> => {
    const { result } = await runAudit(context)
    context.terminal.document(await render(result, context))
    return { result }
  }

/** Prints part of the Report. With several clusters, it prints that part for each of them. */
const dumpPerCluster = (extract: (report: Report) => object) =>
  dumpCommand((result) => {
    if (!isEstate(result)) return jsonText(extract(result))
    const { schemaVersion, kind, generatedAt, complete, unreadClusters } = result
    const clusters = result.clusters.map((report) => ({ cluster: nameOf(report), ...extract(report) }))
    return jsonText({ schemaVersion, kind, generatedAt, complete, clusters, unreadClusters })
  })

export const dumpReportData = dumpCommand((result, { settings }) => renderJson(result, settings.output.language))

export const dumpInventory = dumpPerCluster(({ complete, visibility, pbsStorages, jobs, guests }) => ({
  complete,
  visibility: { guests: visibility.guests, jobs: visibility.jobs, storages: visibility.storages },
  pbsStorages,
  jobs,
  guests: guests.map(({ vmid, type, name, node, status, template, pool, tags, notes }) => ({
    vmid,
    type,
    name,
    node,
    status,
    template,
    pool,
    tags,
    notes,
  })),
}))

export const dumpCoverage = dumpPerCluster(({ complete, guests }) => ({
  complete,
  guests: guests.map(({ vmid, type, name, node, coverage, coverageGap, jobs, plans }) => ({
    vmid,
    type,
    name,
    node,
    coverage,
    coverageGap,
    jobs,
    plans,
  })),
}))

export const dumpMetrics = dumpCommand(async (result) =>
  (await import('../../render/metrics/index.ts')).renderMetrics(result),
)
