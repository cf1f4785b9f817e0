import type { Topic } from '../../model/codes.ts'
import type { Wording } from '../wording.ts'

/** The report's order. Each section is `templates/sections/<id>.njk`, and each is listed with its icon. */
const GROUPS: Record<string, Record<string, string>> = {
  overview: { summary: 'gauge', changes: 'swap', unplanned: 'alert' },
  setup: { 'pbs-storages': 'database', 'pbs-users': 'key', 'pbs-usage': 'bars', jobs: 'clock' },
  inventory: { backups: 'box', retention: 'layers', 'retention-policy': 'sliders' },
  proof: {
    protection: 'shield',
    calendar: 'calendar',
    'retention-check': 'layers',
    upkeep: 'sliders',
    access: 'key',
    orphans: 'box',
    'restore-tests': 'undo',
    findings: 'alert',
    controls: 'checklist',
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

/** Each half then has two of the four tables that list every guest. */
export const GROUPS_IN_FIRST_HALF = 3

export const SECTION_OF_TOPIC: Record<Topic, string> = {
  backups: 'protection',
  integrity: 'upkeep',
  retention: 'retention-check',
  access: 'access',
  copies: 'protection',
  encryption: 'protection',
  'restore-tests': 'restore-tests',
  capacity: 'upkeep',
  resilience: 'hosts',
}

export interface OutlineEntry {
  id: string
  title: string
  children: OutlineEntry[]
}

/** What the contents page holds, in one column and in two. The summary must stay on page 3. */
const LINES_PER_COLUMN = 46

export function outlineOf(wording: Wording, subsections: Record<string, { id: string; title: string }[]>) {
  let number = 0
  const outline = Object.entries(GROUPS).map(([group, sections]) => ({
    id: `part-${group}`,
    title: wording.text(`group.${group}`),
    children: Object.entries(sections).map(([id, icon]) => ({
      id,
      icon,
      number: ++number,
      title: wording.text(`section.${id}`),
      children: (subsections[id] ?? []).map(({ id: subId, title }) => ({ id: subId, title, children: [] })),
    })),
  }))
  const sections = outline.flatMap(({ children }) => children)
  const lines = outline.length + sections.length + sections.flatMap(({ children }) => children).length
  const listsSubsections = lines <= 2 * LINES_PER_COLUMN
  return {
    outline,
    sections: Object.fromEntries(sections.map((section) => [section.id, section])),
    contents: { listsSubsections, twoColumns: listsSubsections && lines > LINES_PER_COLUMN },
  }
}
