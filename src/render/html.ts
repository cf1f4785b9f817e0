import { DEFAULT_SCOPE } from '../config/output.ts'
import type { Report } from '../model/report/index.ts'
import type { Printable } from './documents.ts'
import { type Branding, type Medium, Templates } from './templates.ts'
import { type Scope, viewOf } from './view/index.ts'
import type { Chapter, OutlineEntry } from './view/outline.ts'
import { shorten } from './view/text.ts'
import { Wording } from './wording.ts'

export interface Look extends Branding, Partial<Scope> {
  evidenceHash: string
}

const LONGEST_NAME = 60

/** The report as HTML, for the printer or the screen. */
export class ReportPages implements Printable {
  readonly title: string
  readonly outline: OutlineEntry[]
  readonly hasCover: boolean
  readonly #header: string
  readonly #templates: Templates

  constructor(report: Report, look: Look, medium: Medium, chapter?: Chapter) {
    const { timeZone, generatedAt, demo, cluster } = report
    const wording = new Wording(look.language, timeZone)
    const view = viewOf(report, wording, medium, { ...DEFAULT_SCOPE, ...look }, chapter)
    this.title = look.title ?? wording.text('title')
    this.outline = view.outline
    this.hasCover = !chapter
    this.#header = chapter ? `${chapter.name} · ${this.title}` : this.title
    const subject = cluster && wording.text('cover.cluster', { name: shorten(cluster, LONGEST_NAME) })
    const frame = { wording, medium, look, title: this.title, generatedAt, demo }
    this.#templates = new Templates(frame, { report, view, subject, timeZone })
  }

  /** What `whole` has within its body. */
  body(): string {
    return this.#templates.render('report.njk', { groups: this.outline, opens: this.hasCover })
  }

  whole(): string {
    return this.#templates.page(this.body(), { header: this.#header, hasCover: this.hasCover })
  }

  *pieces(): Iterable<string> {
    yield this.whole()
  }
}

export const renderHtml = (report: Report, look: Look): string => new ReportPages(report, look, 'screen').whole()
