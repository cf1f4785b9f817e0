import { z } from 'zod'
import { UnreadCluster, VerdictTotals } from '../evidence/index.ts'
import { instant } from '../fields.ts'
import { Report, ReportJson } from './index.ts'
import { Finding } from './items.ts'

/** Several clusters, each audited by itself. */
export const Estate = z.object({
  schemaVersion: z.literal(1),
  kind: z.literal('estate'),
  generatedAt: instant,
  timeZone: z.string(),
  demo: z.boolean(),
  complete: z.boolean(),
  /** Counts only the clusters that were read. */
  summary: z.object({ verdicts: VerdictTotals }),
  /** The conflicts between clusters. Each one is also in the findings of the clusters concerned. */
  findings: z.array(Finding),
  clusters: z.array(Report),
  unreadClusters: z.array(UnreadCluster),
})
export type Estate = z.infer<typeof Estate>

export const EstateJson = Estate.extend({ findings: ReportJson.shape.findings, clusters: z.array(ReportJson) })
export type EstateJson = z.infer<typeof EstateJson>

/** The result of a run: one cluster's report, or several. */
export type Result = Report | Estate

export const isEstate = (result: Result): result is Estate => 'clusters' in result
export const reportsIn = (result: Result): Report[] => (isEstate(result) ? result.clusters : [result])

/** A cluster with no name, either from its API or from the settings, is called by its address. */
export const nameOf = ({ cluster, sources }: Report): string => cluster ?? sources[0]?.name ?? 'PVE'
