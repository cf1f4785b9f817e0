import type { Report } from '../../model/report/index.ts'
import type { Medium } from '../html/templates.ts'
import type { EstateJob } from './estate/pages.ts'
import type { RenderOptions } from './nightly/pages.ts'
import type { PeriodJob } from './period/pages.ts'
import type { Printable } from './printable.ts'

export type NightlyJob = { kind: 'report'; report: Report; renderOptions: RenderOptions } | EstateJob
export type PrintJob = NightlyJob | PeriodJob

async function nightlyPages(job: NightlyJob, medium: Medium): Promise<Printable & { whole(): string }> {
  if (job.kind === 'estate') return new (await import('./estate/pages.ts')).EstatePages(job, medium)
  return new (await import('./nightly/pages.ts')).ReportPages(job.report, job.renderOptions, medium)
}

export async function printableOf(job: PrintJob): Promise<Printable> {
  return job.kind === 'period' ? (await import('./period/pages.ts')).periodPages(job) : nightlyPages(job, 'print')
}

/** One HTML file that loads nothing. */
export const screenPageOf = async (job: NightlyJob): Promise<string> => (await nightlyPages(job, 'screen')).whole()
