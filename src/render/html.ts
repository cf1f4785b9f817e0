import { createHash } from 'node:crypto'
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import nunjucks from 'nunjucks'
import type { OutputSettings } from '../config/output.ts'
import { PACKAGE_ROOT, VERSION } from '../config/package.ts'
import type { Report } from '../model/report.ts'
import { filtersOf } from './filters.ts'
import { embeddedFonts } from './fonts.ts'
import { type Medium, viewOf } from './view/index.ts'
import type { OutlineEntry } from './view/outline.ts'
import { Wording } from './wording.ts'

export interface Look extends Pick<OutputSettings, 'language' | 'title' | 'organization' | 'logo'> {
  evidenceHash: string
}

const TEMPLATES = join(PACKAGE_ROOT, 'templates')
const FONTS_SLOT = '/*fonts*/'
const asset = (name: string) => readFileSync(join(TEMPLATES, name), 'utf8')

/** The report as HTML, for the printer or the screen. */
export class ReportPages {
  readonly title: string
  readonly outline: OutlineEntry[]
  readonly #environment: nunjucks.Environment

  constructor(report: Report, look: Look, medium: Medium) {
    const wording = new Wording(look.language, report.timeZone)
    const view = viewOf(report, wording, medium)
    this.title = look.title ?? wording.text('title')
    this.outline = view.outline

    const options = { autoescape: true, throwOnUndefined: true, trimBlocks: true, lstripBlocks: true }
    this.#environment = new nunjucks.Environment(new nunjucks.FileSystemLoader(TEMPLATES), options)
    const script = medium === 'screen' ? asset('explorer.js') : ''
    const globals = {
      ...{ report, view, look, medium, script, title: this.title, version: VERSION },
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
    return this.#render({ frontOnly: false, numbers: {}, pageCount: null })
  }

  /** The cover and the contents, once the page numbers are known. */
  front(numbers: Record<string, number>, pageCount: number): string {
    return this.#render({ frontOnly: true, numbers, pageCount })
  }

  #render(context: object): string {
    const html = this.#environment.render('report.njk', context)
    return html.replace(FONTS_SLOT, () => embeddedFonts(html))
  }
}

export const renderHtml = (report: Report, look: Look): string => new ReportPages(report, look, 'screen').whole()
