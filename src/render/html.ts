import { createHash } from 'node:crypto'
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import nunjucks from 'nunjucks'
import { DEFAULT_SCOPE, type OutputSettings } from '../config/output.ts'
import { PACKAGE_ROOT, VERSION } from '../config/package.ts'
import type { Report } from '../model/report/index.ts'
import { filtersOf } from './filters.ts'
import { embeddedFonts } from './fonts.ts'
import { type Medium, type Scope, viewOf } from './view/index.ts'
import { type OutlineEntry, SECOND_HALF } from './view/outline.ts'
import { Wording } from './wording.ts'

export interface Look extends Pick<OutputSettings, 'language' | 'title' | 'organization' | 'logo'>, Partial<Scope> {
  evidenceHash: string
}

/** Two pieces print faster than one, but the first may end on a page that is half empty. */
const MOST_GUESTS_IN_ONE_PIECE = 300
const TEMPLATES = join(PACKAGE_ROOT, 'templates')
/** Which fonts to embed is known only once the text is. Escaped text cannot spell this. */
const FONTS_SLOT = '<style id="fonts"></style>'
const asset = (name: string) => readFileSync(join(TEMPLATES, name), 'utf8')

/** The report as HTML, for the printer or the screen. */
export class ReportPages {
  readonly title: string
  readonly outline: OutlineEntry[]
  readonly #isLong: boolean
  readonly #environment: nunjucks.Environment

  constructor(report: Report, look: Look, medium: Medium) {
    const wording = new Wording(look.language, report.timeZone)
    const view = viewOf(report, wording, medium, { ...DEFAULT_SCOPE, ...look })
    this.title = look.title ?? wording.text('title')
    this.outline = view.outline
    this.#isLong = report.guests.length > MOST_GUESTS_IN_ONE_PIECE

    const options = { autoescape: true, throwOnUndefined: true, trimBlocks: true, lstripBlocks: true }
    this.#environment = new nunjucks.Environment(new nunjucks.FileSystemLoader(TEMPLATES), options)
    const script = medium === 'screen' ? asset('explorer.js') : ''
    const globals = {
      report,
      view,
      look,
      medium,
      script,
      title: this.title,
      version: VERSION,
      styles: ['base', 'sections', medium].map((name) => asset(`styles/${name}.css`)).join('\n'),
      scriptHash: createHash('sha256').update(script).digest('base64'),
      generated: wording.format.longDateTime(report.generatedAt),
      t: wording.text.bind(wording),
      wording,
    }
    for (const [name, value] of Object.entries(globals)) this.#environment.addGlobal(name, value)
    for (const [name, filter] of Object.entries(filtersOf(wording, report.generatedAt))) {
      this.#environment.addFilter(name, filter as (...values: unknown[]) => unknown)
    }
  }

  whole(): string {
    return this.render(this.outline)
  }

  /** The parts to print in each tab. The first piece has the cover and the contents. */
  pieces(): OutlineEntry[][] {
    const cut = this.#isLong ? this.outline.findIndex(({ id }) => id === SECOND_HALF) : -1
    return cut > 1 ? [this.outline.slice(0, cut), this.outline.slice(cut)] : [this.outline]
  }

  render(groups: OutlineEntry[]): string {
    const html = this.#environment.render('report.njk', { groups })
    return html.replace(FONTS_SLOT, () => `<style>${embeddedFonts(html)}</style>`)
  }
}

export const renderHtml = (report: Report, look: Look): string => new ReportPages(report, look, 'screen').whole()
