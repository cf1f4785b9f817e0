import { DEFAULT_SCOPE } from '../config/output.ts'
import type { Report } from '../model/report/index.ts'
import type { Printable } from './documents.ts'
import { type Branding, type Medium, Templates } from './templates.ts'
import { type Scope, viewOf } from './view/index.ts'
import { type Chapter, type OutlineEntry, SECOND_HALF } from './view/outline.ts'
import { shorten } from './view/text.ts'
import { Wording } from './wording.ts'

export interface Look extends Branding, Partial<Scope> {
  evidenceHash: string
}

/** Two pieces print faster than one, but the first may end on a page that is half empty. */
const MOST_GUESTS_IN_ONE_PIECE = 300
const LONGEST_NAME = 60

/** The report as HTML, for the printer or the screen. */
export class ReportPages implements Printable {
  readonly title: string
  readonly outline: OutlineEntry[]
  readonly hasCover: boolean
  readonly #header: string
  readonly #isLong: boolean
  readonly #templates: Templates

  constructor(report: Report, look: Look, medium: Medium, chapter?: Chapter) {
    const { timeZone, generatedAt, demo, cluster } = report
    const wording = new Wording(look.language, timeZone)
    const view = viewOf(report, wording, medium, { ...DEFAULT_SCOPE, ...look }, chapter)
    this.title = look.title ?? wording.text('title')
    this.outline = view.outline
    this.hasCover = !chapter
    this.#header = chapter ? `${chapter.name} · ${this.title}` : this.title
    this.#isLong = report.guests.length > MOST_GUESTS_IN_ONE_PIECE
    const subject = cluster && wording.text('cover.cluster', { name: shorten(cluster, LONGEST_NAME) })
    const frame = { wording, medium, look, title: this.title, generatedAt, demo }
    this.#templates = new Templates(frame, { report, view, subject, timeZone })
  }

  /** What `whole` has within its body. */
  body(): string {
    return this.#bodyOf(this.outline)
  }

  whole(): string {
    return this.#pageOf(this.outline)
  }

  *pieces(): Iterable<string> {
    const cut = this.#isLong ? this.outline.findIndex(({ id }) => id === SECOND_HALF) : -1
    const pieces = cut > 1 ? [this.outline.slice(0, cut), this.outline.slice(cut)] : [this.outline]
    for (const groups of pieces) yield this.#pageOf(groups)
  }

  #opens(groups: OutlineEntry[]): boolean {
    return this.hasCover && groups[0] === this.outline[0]
  }

  #bodyOf(groups: OutlineEntry[]): string {
    return this.#templates.render('report.njk', { groups, opens: this.#opens(groups) })
  }

  #pageOf(groups: OutlineEntry[]): string {
    return this.#templates.page(this.#bodyOf(groups), { header: this.#header, hasCover: this.#opens(groups) })
  }
}

export const renderHtml = (report: Report, look: Look): string => new ReportPages(report, look, 'screen').whole()
