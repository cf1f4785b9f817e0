import { countBy } from '../model/lists.ts'
import { DAY_VERDICTS, type Score, type Tally } from '../model/period.ts'

export const emptyTally = (): Tally => countBy(DAY_VERDICTS, [])

export function sumOf(tallies: Tally[]): Tally {
  const sum = emptyTally()
  for (const tally of tallies) for (const verdict of DAY_VERDICTS) sum[verdict] += tally[verdict]
  return sum
}

/** Whether the target was met is null if the days with no report could decide it either way. */
export function scoreOf(days: Tally, targetPercent: number): Score {
  const counted = DAY_VERDICTS.reduce((sum, verdict) => sum + days[verdict], 0) - days.exempt
  if (counted === 0) return { protectedPercent: null, targetPercent, metTarget: null }
  const protectedPercent = (100 * days.protected) / counted
  const atBest = (100 * (days.protected + days['no-evidence'])) / counted
  if (protectedPercent >= targetPercent) return { protectedPercent, targetPercent, metTarget: true }
  return { protectedPercent, targetPercent, metTarget: atBest < targetPercent ? false : null }
}
