import { createHash } from 'node:crypto'
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import nunjucks from 'nunjucks'
import type { OutputSettings } from '../config/output.ts'
import { PACKAGE_ROOT, VERSION } from '../config/package.ts'
import type { Report } from '../model/report/index.ts'
import { filtersOf } from './filters.ts'
import { embeddedFonts } from './fonts.ts'
import { type Medium, viewOf } from './view/index.ts'
import { GROUPS_IN_FIRST_HALF, type OutlineEntry } from './view/outline.ts'
import { Wording } from './wording.ts'

export interface Look extends Pick<OutputSettings, 'language' | 'title' | 'organization' | 'logo'> {
  evidenceHash: string
}

const TEMPLATES = join(PACKAGE_ROOT, 'templates')
/** Which fonts to embed is known only once the text is. Escaped text cannot spell this. */
const FONTS_SLOT = '<style id="fonts"></style>'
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
    return this.#render(this.outline)
  }

  /** The first half has the cover and the contents. */
  half(index: number): string {
    return this.#render(
      index === 0 ? this.outline.slice(0, GROUPS_IN_FIRST_HALF) : this.outline.slice(GROUPS_IN_FIRST_HALF),
    )
  }

  #render(groups: OutlineEntry[]): string {
    const html = this.#environment.render('report.njk', { groups })
    return html.replace(FONTS_SLOT, () => `<style>${embeddedFonts(html)}</style>`)
  }
}

export const renderHtml = (report: Report, look: Look): string => new ReportPages(report, look, 'screen').whole()
