import { nameOf } from '../../../model/report/estate.ts'
import type { Report } from '../../../model/report/index.ts'
import type { Medium } from '../../html/templates.ts'
import { shorten } from '../../i18n/text.ts'
import type { Translator } from '../../i18n/translator.ts'
import { type RenderOptions, ReportPages } from '../nightly/pages.ts'
import type { Chapter } from '../nightly/view/outline.ts'
import type { OutlineEntry } from '../printable.ts'
import type { Split } from './split.ts'

const LONGEST_NAME = 60
const PBS_ONLY_SECTIONS = ['pbs-usage', 'pbs-jobs']

/** Matches inside tags only: text cannot contain an unescaped `<`. */
const ID_OR_LINK = /(<[^<>]*?\s(?:id="|href="#))/g

/**
 * The pages of one cluster, or of what the clusters share. Its ids get a prefix, so that they are unique in the
 * document.
 */
export class EstateChapter {
  readonly report: Report
  readonly number: number
  readonly name: string
  readonly entry: OutlineEntry
  readonly #pages: ReportPages

  constructor(report: Report, renderOptions: RenderOptions, medium: Medium, chapter: Chapter) {
    const { number } = chapter
    const empty = emptySections(report)
    const shows = (section: string) => chapter.shows(section) && !empty.includes(section)
    this.report = report
    this.number = number
    this.name = shorten(chapter.name, LONGEST_NAME)
    this.#pages = new ReportPages(report, renderOptions, medium, { ...chapter, name: this.name, shows })
    const scoped = (entry: OutlineEntry): OutlineEntry => ({
      ...entry,
      id: this.idOf(entry.id),
      children: entry.children.map(scoped),
    })
    const sections = this.#pages.outline.flatMap(({ children }) => children).map(scoped)
    this.entry = { id: sections[0]?.id ?? '', title: `${number}\u2002${this.name}`, children: sections }
  }

  idOf(id: string): string {
    return `c${this.number}-${id}`
  }

  shows(section: string): boolean {
    return this.entry.children.some(({ id }) => id === this.idOf(section))
  }

  body(): string {
    return this.#pages.body().replace(ID_OR_LINK, `$1${this.idOf('')}`)
  }
}

/** In a long document, a section that would only say that it is empty is left out. */
function emptySections({ anomalies, infrastructure, unreadOn }: Report): string[] {
  const hasDatasets = (infrastructure.zfsDatasets ?? []).length + unreadOn.zfsDatasets.length > 0
  return [...(anomalies.length > 0 ? [] : ['anomalies']), ...(hasDatasets ? [] : ['zfs-datasets'])]
}

function commonSections({ findings, waivedFindings, changes, hosts, zfsPools, unreadOn }: Report): string[] {
  const hasServers = hosts.length > 0
  return [
    ...(hasServers || findings.length + waivedFindings.length > 0 ? ['actions'] : []),
    ...(changes.length > 0 ? ['changes'] : []),
    ...(hasServers ? [...PBS_ONLY_SECTIONS, 'hosts', 'disks'] : []),
    ...(hasServers || zfsPools.length + unreadOn.zfsPools.length > 0 ? ['zfs-pools'] : []),
    ...['zfs-datasets', 'method', 'anomalies'],
  ]
}

/** The estate's summary is chapter 1. */
export function chaptersOf(
  { clusters, common }: Split,
  optionsOf: (index: number) => RenderOptions,
  medium: Medium,
  translator: Translator,
): { own: EstateChapter[]; common: EstateChapter } {
  const own = clusters.map((report, index) => {
    const shows = (section: string) => !PBS_ONLY_SECTIONS.includes(section)
    return new EstateChapter(report, optionsOf(index), medium, {
      kind: 'cluster',
      number: index + 2,
      name: nameOf(report),
      shows,
    })
  })
  const last: Chapter = {
    kind: 'common',
    number: own.length + 2,
    name: translator.text('estate.common'),
    shows: (section) => commonSections(common).includes(section),
    otherFindings: clusters.flatMap(({ findings, waivedFindings }) => [...findings, ...waivedFindings]),
  }
  return { own, common: new EstateChapter(common, optionsOf(0), medium, last) }
}
