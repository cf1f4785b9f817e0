import type { Estate } from '../../../model/report/estate.ts'
import { type Medium, Templates } from '../../html/templates.ts'
import { someOf } from '../../i18n/text.ts'
import { Translator } from '../../i18n/translator.ts'
import type { RenderOptions } from '../nightly/pages.ts'
import type { OutlineEntry, Printable } from '../printable.ts'
import { chaptersOf, type EstateChapter } from './chapters.ts'
import { splitEstate } from './split.ts'
import { estateSummary, type Locate } from './summary.ts'

export interface EstateJob {
  kind: 'estate'
  estate: Estate
  renderOptions: Omit<RenderOptions, 'evidenceHash'>
  /** One for each cluster, in the order of `estate.clusters`. */
  evidenceHashes: string[]
}

/** The lines that fit in one column of the contents. A chapter's line is 1.6 times as tall as a section's. */
const LINES_PER_COLUMN = 46
const CHAPTER_LINE = 1.6
const KEY_SECTIONS = /^c\d+-(summary|actions|protection)$/
const LONGEST_COVER_LIST = 200

/** The contents stay on one page, by listing fewer sections. The bookmarks have them all. */
function contentsOf(outline: OutlineEntry[], medium: Medium) {
  const listing = (keeps: (section: OutlineEntry) => boolean) =>
    outline.map((chapter) => ({ ...chapter, children: chapter.children.filter(keeps) }))
  const linesOf = (chapters: OutlineEntry[]) =>
    chapters.reduce((sum, { children }) => sum + CHAPTER_LINE + children.length, 0)
  const fits = (chapters: OutlineEntry[]) => medium === 'screen' || linesOf(chapters) <= 2 * LINES_PER_COLUMN
  const chaptersAlone = listing(() => false).slice(0, Math.floor((2 * LINES_PER_COLUMN) / CHAPTER_LINE))
  const shown = [outline, listing(({ id }) => KEY_SECTIONS.test(id))].find(fits) ?? chaptersAlone
  return { outline: shown, contents: { listsSubsections: false, twoColumns: linesOf(shown) > LINES_PER_COLUMN } }
}

/** Several clusters as HTML: a summary, a chapter for each cluster, then a chapter for what they share. */
export class EstatePages implements Printable {
  readonly title: string
  readonly outline: OutlineEntry[]
  readonly hasCover = true
  readonly #chapters: EstateChapter[]
  readonly #common: EstateChapter
  readonly #templates: Templates

  constructor({ estate, renderOptions, evidenceHashes }: EstateJob, medium: Medium) {
    const { timeZone, generatedAt, demo, unreadClusters } = estate
    const translator = new Translator(renderOptions.language, timeZone)
    const split = splitEstate(estate)
    const { own, common } = chaptersOf(
      split,
      (index) => ({ ...renderOptions, evidenceHash: evidenceHashes[index] ?? '' }),
      medium,
      translator,
    )
    const chapters = [...own, common]
    this.title = renderOptions.title ?? translator.text('title')
    this.#chapters = chapters
    this.#common = common
    this.outline = [
      { id: 'estate', title: `1\u2002${translator.text('estate.summary')}`, children: [] },
      ...chapters.map(({ entry }) => entry),
    ]

    const locate: Locate = (report, id) => {
      const chapter = chapters.find((candidate) => candidate.report === report)
      return chapter && (id.startsWith('action-') || chapter.shows(id)) ? chapter.idOf(id) : null
    }
    const names = [...own, ...unreadClusters].map(({ name }) => name)
    this.#templates = new Templates(
      { translator, medium, renderOptions, title: this.title, generatedAt, demo, styles: ['estate'] },
      {
        estate,
        timeZone,
        subject: translator.text('cover.cluster', { name: someOf(names, LONGEST_COVER_LIST, translator) }),
        summary: estateSummary(estate, split, translator, locate),
        view: contentsOf(this.outline, medium),
      },
    )
  }

  whole(): string {
    const bodies = [
      this.#templates.render('estate/front.njk'),
      ...this.#chapters.map((chapter) => this.#bodyOf(chapter)),
    ]
    return this.#templates.page(bodies.join('\n'), { header: this.title, hasCover: true })
  }

  *pieces(): Iterable<string> {
    yield this.#templates.page(this.#templates.render('estate/front.njk'), { header: this.title, hasCover: true })
    for (const chapter of this.#chapters)
      yield this.#templates.page(this.#bodyOf(chapter), { header: `${chapter.name} · ${this.title}`, hasCover: false })
  }

  /**
   * A cluster with no problem of its own may depend on a PBS that has one, so its summary links to the shared chapter.
   */
  #bodyOf(chapter: EstateChapter): string {
    const common = this.#common
    if (chapter === common) return chapter.body()
    const note = this.#templates.render('estate/common-note.njk', { common, count: common.report.actions.length })
    return chapter.body().replace('</section>', (end) => note + end)
  }
}
