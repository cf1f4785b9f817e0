import { z } from 'zod'
import type { FindingCode } from '../codes.ts'
import { UnreadCluster, VerdictTotals } from '../evidence/index.ts'
import { instant } from '../fields.ts'
import { Report, ReportJson } from './index.ts'
import { Finding } from './items.ts'

export const BETWEEN_CLUSTERS: FindingCode[] = ['shared-namespace', 'policy-ambiguous']

/** Several clusters, each audited by itself. */
export const Estate = z.object({
  schemaVersion: z.literal(1),
  kind: z.literal('estate'),
  generatedAt: instant,
  timeZone: z.string(),
  demo: z.boolean(),
  complete: z.boolean(),
  /** Of the clusters that were read. */
  summary: z.object({ verdicts: VerdictTotals }),
  /** What is wrong between the clusters. Each that it concerns has it among its own too. */
  findings: z.array(Finding),
  clusters: z.array(Report),
  unreadClusters: z.array(UnreadCluster),
})
export type Estate = z.infer<typeof Estate>

export const EstateJson = Estate.extend({ findings: ReportJson.shape.findings, clusters: z.array(ReportJson) })
export type EstateJson = z.infer<typeof EstateJson>

/** What a run comes to. */
export type Result = Report | Estate

export const isEstate = (result: Result): result is Estate => 'clusters' in result
export const reportsIn = (result: Result): Report[] => (isEstate(result) ? result.clusters : [result])

/** A cluster that did not tell its name, and was given none, goes by its address. */
export const nameOf = ({ cluster, sources }: Report): string => cluster ?? sources[0]?.name ?? 'PVE'
