import type { OptionalPart, Topic } from '../../../../model/codes.ts'
import type { Finding } from '../../../../model/report/items.ts'
import { entriesOf, type KeyIn } from '../../../i18n/keys.ts'
import type { Translator } from '../../../i18n/translator.ts'

type Part = 'summary' | OptionalPart | 'appendix'

/** The report's order. Each section is `templates/sections/<id>.njk`, and each is listed with its icon. */
const PARTS: Record<Part, Partial<Record<KeyIn<'section'>, string>>> = {
  summary: { summary: 'gauge' },
  actions: { actions: 'checklist', unplanned: 'alert', changes: 'swap' },
  proof: { protection: 'shield', calendar: 'calendar', survival: 'undo', controls: 'checklist' },
  setup: {
    access: 'key',
    'pbs-usage': 'bars',
    jobs: 'clock',
    backups: 'box',
    retention: 'layers',
    orphans: 'box',
    'pbs-jobs': 'sliders',
  },
  health: {
    hosts: 'server',
    cluster: 'network',
    storage: 'database',
    guests: 'bars',
    disks: 'disk',
    'zfs-pools': 'layers',
    'zfs-datasets': 'box',
  },
  appendix: { method: 'book', anomalies: 'alert' },
}

export const SECTION_OF_TOPIC: Record<Topic, string> = {
  backups: 'protection',
  integrity: 'pbs-jobs',
  retention: 'retention',
  access: 'access',
  copies: 'survival',
  encryption: 'protection',
  'restore-tests': 'survival',
  capacity: 'pbs-usage',
  resilience: 'hosts',
}

/** A report as one part of a longer document, which has the cover and the contents. */
export interface Chapter {
  kind: 'cluster' | 'common'
  number: number
  name: string
  shows(section: string): boolean
  /** Findings that are listed in other chapters, and may be about this chapter's hardware. */
  otherFindings?: Finding[]
}

/** The lines that fit in one column of the contents. They must take one page, so that the summary is page 3. */
const LINES_PER_COLUMN = 46

export function outlineOf(
  translator: Translator,
  chosen: OptionalPart[],
  subsections: Record<string, { id: string; title: string }[]>,
  chapter?: Chapter,
) {
  let number = 0
  // In a cluster's chapter the method has no glossary, which the last chapter gives once.
  const titleOf = (id: KeyIn<'section'>) =>
    translator.text(id === 'method' && chapter?.kind === 'cluster' ? 'estate.method' : `section.${id}`)
  const shown: string[] = ['summary', ...chosen, 'appendix']
  const outline = entriesOf(PARTS)
    .filter(([part]) => shown.includes(part))
    .map(([part, sections]) => ({
      id: `part-${part}`,
      title: chapter?.name ?? translator.text(`group.${part}`),
      children: entriesOf(sections)
        .filter(([id]) => chapter?.shows(id) ?? true)
        .map(([id, icon]) => ({
          id,
          icon,
          number: chapter ? `${chapter.number}.${++number}` : `${++number}`,
          title: titleOf(id),
          children: (subsections[id] ?? []).map(({ id: subId, title }) => ({ id: subId, title, children: [] })),
        })),
    }))
    .filter(({ children }) => children.length > 0)
  const sections = outline.flatMap(({ children }) => children)
  const lines = outline.length + sections.length + sections.flatMap(({ children }) => children).length
  const listsSubsections = lines <= 2 * LINES_PER_COLUMN
  return {
    outline,
    sections: Object.fromEntries(sections.map((section) => [section.id, section])),
    contents: { listsSubsections, twoColumns: listsSubsections && lines > LINES_PER_COLUMN },
  }
}
