import type { Report } from '../../model/report/index.ts'
import { jsonText, renderJson } from '../../render/json.ts'
import { runAudit } from '../audit-run.ts'
import type { Context, Outcome } from '../context.ts'

const dumping =
  (render: (report: Report, context: Context) => string | Promise<string>) =>
  async (context: Context): Promise<Outcome> => {
    const { report } = await runAudit(context)
    context.terminal.document(await render(report, context))
    return { report }
  }

export const dumpReportData = dumping((report, { settings }) => renderJson(report, settings.output.language))

export const dumpInventory = dumping(({ complete, visibility, pbsStorages, jobs, guests }) =>
  jsonText({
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
  }),
)

export const dumpCoverage = dumping(({ complete, guests }) =>
  jsonText({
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
  }),
)

export const dumpMetrics = dumping(async (report) =>
  (await import('../../render/metrics/index.ts')).renderMetrics(report),
)
