import { nameOf } from '../../model/report/estate.ts'
import type { Report } from '../../model/report/index.ts'
import { type Look, ReportPages } from '../html.ts'
import type { Medium } from '../templates.ts'
import type { OutlineEntry } from '../view/outline.ts'
import { shorten } from '../view/text.ts'
import type { Wording } from '../wording.ts'
import type { Split } from './split.ts'

const LONGEST_NAME = 60
const ON_SERVERS_ALONE = ['pbs-usage', 'upkeep']

/** Within tags only, since text cannot hold an unescaped `<`. */
const ID_OR_LINK = /(<[^<>]*?\s(?:id="|href="#))/g

/** One cluster's pages, or those of what is common to them, with ids that no other chapter has. */
export class EstateChapter {
  readonly report: Report
  readonly number: number
  readonly name: string
  readonly entry: OutlineEntry
  readonly #pages: ReportPages

  constructor(
    report: Report,
    look: Look,
    medium: Medium,
    number: number,
    name: string,
    isWanted: (section: string) => boolean,
  ) {
    const empty = emptySections(report)
    const shows = (section: string) => isWanted(section) && !empty.includes(section)
    this.report = report
    this.number = number
    this.name = shorten(name, LONGEST_NAME)
    this.#pages = new ReportPages(report, look, medium, { number, name: this.name, shows })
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

function commonSections({ findings, waivedFindings, hosts, zfsPools, unreadOn }: Report): string[] {
  if (hosts.length > 0)
    return ['actions', ...ON_SERVERS_ALONE, 'hosts', 'disks', 'zfs-pools', 'zfs-datasets', 'anomalies']
  return [
    ...(findings.length + waivedFindings.length > 0 ? ['actions'] : []),
    ...(zfsPools.length + unreadOn.zfsPools.length > 0 ? ['zfs-pools'] : []),
    ...['zfs-datasets', 'anomalies'],
  ]
}

/** The estate's summary is chapter 1. What is common comes last, if there is any. */
export function chaptersOf(
  { clusters, common }: Split,
  lookOf: (index: number) => Look,
  medium: Medium,
  wording: Wording,
): EstateChapter[] {
  const isOwn = (section: string) => !ON_SERVERS_ALONE.includes(section)
  const own = clusters.map(
    (report, index) => new EstateChapter(report, lookOf(index), medium, index + 2, nameOf(report), isOwn),
  )
  const sections = commonSections(common)
  const last = new EstateChapter(common, lookOf(0), medium, own.length + 2, wording.text('estate.common'), (id) =>
    sections.includes(id),
  )
  return last.entry.children.length > 0 ? [...own, last] : own
}
