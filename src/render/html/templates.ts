import { createHash } from 'node:crypto'
import nunjucks from 'nunjucks'
import type { OutputSettings } from '../../config/output.ts'
import { VERSION } from '../../config/package.ts'
import { withoutBidiControls } from '../i18n/bidi.ts'
import type { Translator } from '../i18n/translator.ts'
import { filtersOf } from './filters.ts'
import { embeddedFonts } from './fonts.ts'
import { TEMPLATE_OPTIONS, templateFile, templateLoader } from './template-loader.ts'

export type Medium = 'print' | 'screen'

/** The settings that change the appearance of any document. */
export type Branding = Pick<OutputSettings, 'language' | 'title' | 'organization' | 'logo'>

/** What every page of a document carries. */
export interface Frame {
  translator: Translator
  medium: Medium
  renderOptions: Branding
  title: string
  generatedAt: string
  demo: boolean
  /** Style sheets of its own, by their name in `templates/styles`. */
  styles?: string[]
}

/** The fonts are chosen once the text is known, and replace this placeholder. Escaped text cannot contain it. */
const FONTS_SLOT = '<style id="fonts"></style>'

/** The templates, with one document's words, filters and values. */
export class Templates {
  readonly #environment: nunjucks.Environment

  constructor({ styles = [], ...frame }: Frame, values: object) {
    const { translator, medium, generatedAt } = frame
    this.#environment = new nunjucks.Environment(templateLoader(), { ...TEMPLATE_OPTIONS })
    const script = medium === 'screen' ? templateFile('explorer.js') : ''
    const globals = {
      ...frame,
      ...values,
      script,
      version: VERSION,
      styles: ['base', 'sections', medium, ...styles].map((name) => templateFile(`styles/${name}.css`)).join('\n'),
      scriptHash: createHash('sha256').update(script).digest('base64'),
      generated: translator.format.longDateTime(generatedAt),
      t: translator.text.bind(translator),
    }
    for (const [name, value] of Object.entries(globals)) this.#environment.addGlobal(name, value)
    for (const [name, filter] of Object.entries(filtersOf(translator, generatedAt))) {
      this.#environment.addFilter(name, filter as (...values: unknown[]) => unknown)
    }
  }

  render(name: string, context: object = {}): string {
    return withoutBidiControls(this.#environment.render(name, context))
  }

  /** Wraps a rendered body in a whole HTML file. On paper, `header` is at the top of every page except the cover. */
  page(body: string, margins: { header: string; hasCover: boolean }): string {
    const html = this.render('page.njk', { body, ...margins })
    return html.replace(FONTS_SLOT, () => `<style>${embeddedFonts(html)}</style>`)
  }
}
