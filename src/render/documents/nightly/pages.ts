import { DEFAULT_SCOPE } from '../../../config/output.ts'
import type { Report } from '../../../model/report/index.ts'
import { type Branding, type Medium, Templates } from '../../html/templates.ts'
import { shorten } from '../../i18n/text.ts'
import { Translator } from '../../i18n/translator.ts'
import type { OutlineEntry, Printable } from '../printable.ts'
import { type Scope, viewOf } from './view/index.ts'
import type { Chapter } from './view/outline.ts'

export interface RenderOptions extends Branding, Partial<Scope> {
  evidenceHash: string
}

const LONGEST_NAME = 60
const GUESTS_OF_A_LONG_REPORT = 500
/** A long report starts a new page here, about half way through, so that its halves can be printed in parallel. */
const SECOND_HALF = 'part-setup'

/** The report as HTML, for the printer or the screen. */
export class ReportPages implements Printable {
  readonly title: string
  readonly outline: OutlineEntry[]
  readonly hasCover: boolean
  readonly isLong: boolean
  readonly #header: string
  readonly #templates: Templates

  constructor(report: Report, renderOptions: RenderOptions, medium: Medium, chapter?: Chapter) {
    const { timeZone, generatedAt, demo, cluster } = report
    const translator = new Translator(renderOptions.language, timeZone)
    const view = viewOf(report, translator, medium, { ...DEFAULT_SCOPE, ...renderOptions }, chapter)
    this.title = renderOptions.title ?? translator.text('title')
    this.outline = view.outline
    this.hasCover = !chapter
    this.isLong = report.guests.length >= GUESTS_OF_A_LONG_REPORT && this.outline.some(({ id }) => id === SECOND_HALF)
    this.#header = chapter ? `${chapter.name} · ${this.title}` : this.title
    const subject = cluster && translator.text('cover.cluster', { name: shorten(cluster, LONGEST_NAME) })
    const frame = { translator, medium, renderOptions, title: this.title, generatedAt, demo }
    this.#templates = new Templates(frame, { report, view, subject, timeZone })
  }

  /** The content of the `<body>` element. */
  body(groups = this.outline, opens = this.hasCover): string {
    return this.#templates.render('report.njk', { groups, opens })
  }

  whole(): string {
    return this.#page(this.outline, this.hasCover)
  }

  *pieces(): Iterable<string> {
    const half = this.isLong ? this.outline.findIndex(({ id }) => id === SECOND_HALF) : this.outline.length
    yield this.#page(this.outline.slice(0, half), this.hasCover)
    if (this.isLong) yield this.#page(this.outline.slice(half), false)
  }

  #page(groups: OutlineEntry[], hasCover: boolean): string {
    return this.#templates.page(this.body(groups, hasCover), { header: this.#header, hasCover })
  }
}

export const renderHtml = (report: Report, renderOptions: RenderOptions): string =>
  new ReportPages(report, renderOptions, 'screen').whole()
