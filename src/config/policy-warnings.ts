import type { Policy } from '../model/policy.ts'
import { secondsOf, toWall } from '../proxmox/time.ts'

const MOST_WARNINGS = 50
const WARNING_THEN_CRITICAL = [
  ['datastoreWarningPercent', 'datastoreCriticalPercent'],
  ['zfsWarningPercent', 'zfsCriticalPercent'],
] as const

const thresholdsOutOfOrder = ({ thresholds }: Policy): string[] =>
  WARNING_THEN_CRITICAL.filter(([warning, critical]) => thresholds[warning] > thresholds[critical]).map(
    ([warning, critical]) =>
      `thresholds: ${warning} (${thresholds[warning]}) is above ${critical} (${thresholds[critical]}). Make the warning the lower one.`,
  )

const testsInTheFuture = ({ restoreTests }: Policy, wallNow: number): string[] =>
  restoreTests
    .filter(({ date }) => secondsOf(date) > wallNow)
    .map(
      ({ vmid, date }) =>
        `restoreTests: the test of guest ${vmid} is dated ${date}, in the future. Give the day on which it was made.`,
    )

/** YAML reads `tag: a, b` as one tag, which no guest can have. */
function listsWithoutBrackets({ rules, waivers, intermittent }: Policy): string[] {
  const matched = [...rules, ...waivers].flatMap(({ match }) =>
    [match?.tag ?? [], match?.pool ?? [], match?.name ?? [], match?.cluster ?? []].flat(),
  )
  // A comma within braces or brackets belongs to a name pattern.
  return [...matched, ...intermittent]
    .filter((value) => /^[^{[]*[,;]/.test(value))
    .map((value) => `"${value}" is read as one name. Write a list in brackets: [${value.replaceAll(';', ',')}].`)
}

/** Warns of entries that are valid but cannot be what the author meant. */
export const policyWarnings = (policy: Policy, now: number, timeZone: string): string[] =>
  [
    ...thresholdsOutOfOrder(policy),
    ...testsInTheFuture(policy, toWall(now, timeZone)),
    ...listsWithoutBrackets(policy),
  ].slice(0, MOST_WARNINGS)
