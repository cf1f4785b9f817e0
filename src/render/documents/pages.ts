import type { Report } from '../../model/report/index.ts'
import type { Medium } from '../html/templates.ts'
import type { EstateJob } from './estate/pages.ts'
import type { RenderOptions } from './nightly/pages.ts'
import type { OutlineEntry } from './nightly/view/outline.ts'
import type { PeriodJob } from './period/pages.ts'

/** A document, as the printer takes it. */
export interface Printable {
  title: string
  /** Its bookmarks. Each id is that of an element in some piece. */
  outline: OutlineEntry[]
  /** Whether it opens with a cover, which has no number, and a page of contents. */
  hasCover: boolean
  /** The most rows to print at once, where its rows take more memory than most. */
  sliceLength?: number
  /** Whether its pieces are long enough to be worth a second tab. */
  isLong?: boolean
  /**
   * Whole HTML files, in order, which may link to one another's ids. Each is made when it is asked for, and starts on a
   * new page. The printer cuts a long one at rows and headings, where it does not show.
   */
  pieces(): Iterable<string>
}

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
