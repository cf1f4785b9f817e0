import type { Report } from '../model/report/index.ts'
import type { Look } from './html.ts'
import type { PeriodJob } from './period/pages.ts'
import type { OutlineEntry } from './view/outline.ts'

/** A document, as the printer takes it. */
export interface Printable {
  title: string
  /** Its bookmarks. Each id is that of an element which some piece links to. */
  outline: OutlineEntry[]
  /** Whether it opens with a cover, which has no number, and a page of contents. */
  hasCover: boolean
  /** Whole HTML files, in order. Each is made when it is asked for, and starts on a new page. */
  pieces(): Iterable<string>
}

export type PrintJob = { kind: 'report'; report: Report; look: Look } | PeriodJob

export async function printableOf(job: PrintJob): Promise<Printable> {
  if (job.kind === 'period') return (await import('./period/pages.ts')).periodPages(job)
  return new (await import('./html.ts')).ReportPages(job.report, job.look, 'print')
}
