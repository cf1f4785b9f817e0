import { groupBy } from '../../model/lists.ts'
import { type Estate, isEstate, nameOf, type Result } from '../../model/report/estate.ts'
import type { Report } from '../../model/report/index.ts'
import { shorten } from '../i18n/text.ts'
import type { Translator } from '../i18n/translator.ts'

const MAX_LINES = 5
const MAX_LINE_LENGTH = 1000

const gapsIn = ({ anomalies }: Report) => anomalies.filter(({ touchesBackups }) => touchesBackups)

/** When several clusters could not read the same thing on a shared PBS, that is one line. */
function estateGaps({ clusters, unreadClusters }: Estate, translator: Translator): string[] {
  const gaps = clusters.flatMap((report) =>
    gapsIn(report).map((gap) => ({ name: nameOf(report), text: translator.anomaly(gap) })),
  )
  return [
    ...unreadClusters.map((cluster) =>
      translator.text('estate.unreadLine', { name: cluster.name, message: translator.unread(cluster).text }),
    ),
    ...[...groupBy(gaps, ({ text }) => text)].map(([text, alike]) =>
      translator.text('estate.about', { name: alike.map(({ name }) => name).join(', '), text }),
    ),
  ]
}

/** Why a result is incomplete: the first anomalies that affect backups, and how many more there are. */
export function gapLines(result: Result, translator: Translator): { lines: string[]; more: number } {
  const gaps = isEstate(result) ? estateGaps(result, translator) : gapsIn(result).map((gap) => translator.anomaly(gap))
  const lines = gaps.slice(0, MAX_LINES).map((gap) => shorten(gap, MAX_LINE_LENGTH))
  return { lines, more: gaps.length - lines.length }
}
