import { maxBy } from '../../../../model/lists.ts'
import type { Report } from '../../../../model/report/index.ts'
import type { Translator } from '../../../i18n/translator.ts'
import type { Labels } from './labels.ts'

const LONGEST_LIST = 500
/** A testing tool leaves a result for each guest, so paper shows only this many, and every failure. */
const MOST_TESTS = 10

function estimateLine({ guests }: Report, labels: Labels, translator: Translator): string {
  const estimated = guests.flatMap(({ vmid, estimatedRestoreSeconds: seconds }) =>
    seconds === null ? [] : { vmid, seconds },
  )
  const longest = maxBy(estimated, ({ seconds }) => seconds)
  if (!longest) return translator.text('survival.noEstimate')
  const toMinutes = (seconds: number) => Math.ceil(seconds / 60) * 60
  return translator.text('survival.estimate', {
    count: estimated.length,
    guest: labels.guest(longest.vmid),
    longestSeconds: toMinutes(longest.seconds),
    totalSeconds: toMinutes(estimated.reduce((sum, { seconds }) => sum + seconds, 0)),
  })
}

export function survivalView(report: Report, labels: Labels, translator: Translator, onPaper: boolean) {
  const { survival, restoreTests } = report
  const tests = restoreTests.filter(({ result }, index) => !onPaper || index < MOST_TESTS || result === 'failure')
  const named = new Set<string>()
  function guestsOf(cause: string, vmids: number[]): string {
    const isRepeat = named.has(`${cause} ${vmids}`)
    named.add(`${cause} ${vmids}`)
    if (vmids.length === survival.guests) return translator.text('survival.all')
    return isRepeat && vmids.length > 1
      ? translator.text('survival.asAbove', { count: vmids.length })
      : labels.guests(vmids, onPaper ? LONGEST_LIST : Number.POSITIVE_INFINITY)
  }
  return {
    criteria: survival.criteria.map((criterion) => ({
      ...criterion,
      shortfalls: criterion.shortfalls.map(({ cause, vmids }) => ({
        cause: translator.text(`shortfall.${cause}`),
        guests: guestsOf(cause, vmids),
      })),
    })),
    tested: translator.text('survival.tested', {
      count: survival.tested,
      total: survival.guests,
      periodSeconds: survival.testPeriod,
    }),
    estimate: estimateLine(report, labels, translator),
    tests: tests.map((test) => ({ ...test, guest: test.testOf === null ? null : labels.guest(test.testOf) })),
    hiddenTests: restoreTests.length - tests.length,
  }
}
