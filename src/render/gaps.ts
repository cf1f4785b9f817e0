import type { Report } from '../model/report/index.ts'
import { shorten } from './view/text.ts'
import type { Wording } from './wording.ts'

const MOST_SHOWN = 5
const LONGEST_LINE = 1000

/** Why a report is incomplete: the first anomalies that touch backups, and how many more there are. */
export function gapLines({ anomalies }: Report, wording: Wording): { lines: string[]; more: number } {
  const gaps = anomalies.filter(({ touchesBackups }) => touchesBackups)
  const lines = gaps.slice(0, MOST_SHOWN).map((gap) => shorten(wording.anomaly(gap), LONGEST_LINE))
  return { lines, more: gaps.length - lines.length }
}
