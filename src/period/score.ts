import { countBy } from '../model/lists.ts'
import { DAY_VERDICTS, type Score, type Tally } from '../model/period.ts'

export const emptyTally = (): Tally => countBy(DAY_VERDICTS, [])

export function sumOf(tallies: Tally[]): Tally {
  const sum = emptyTally()
  for (const tally of tallies) for (const standing of DAY_VERDICTS) sum[standing] += tally[standing]
  return sum
}

export function scoreOf(days: Tally, targetPercent: number): Score {
  const counted = DAY_VERDICTS.reduce((sum, standing) => sum + days[standing], 0) - days.exempt
  if (counted === 0) return { protectedPercent: null, targetPercent, metTarget: null }
  const protectedPercent = (100 * days.protected) / counted
  const atBest = (100 * (days.protected + days['no-evidence'])) / counted
  const metTarget = protectedPercent >= targetPercent ? true : atBest < targetPercent ? false : null
  return { protectedPercent, targetPercent, metTarget }
}
