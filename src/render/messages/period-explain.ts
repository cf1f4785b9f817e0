import { by } from '../../model/lists.ts'
import type { Incident, Period, PeriodGuest, VerdictSpan } from '../../model/period.ts'
import { countedDays, lengthOf } from '../documents/period/summary.ts'
import { settingInWords } from '../documents/period/tables.ts'
import { PeriodWords, SHOWN_DAY_VERDICTS } from '../documents/period/words.ts'
import { guestLabel } from '../i18n/text.ts'
import { Translator } from '../i18n/translator.ts'
import { GUEST_TYPES, section, testOutcome } from './explain-words.ts'

const INCIDENT_OUTCOMES: Record<NonNullable<Incident['outcome']>, string> = {
  protected: 'The guest was then protected again.',
  exempt: 'A waiver then covered the guest.',
  unknown: 'The next report could not tell whether the guest was protected.',
  removed: 'The guest was then removed.',
}

const RELEASE_1_0_NOTE =
  'Some of these verdicts come from release 1.0.0, which had less strict rules and did not record the reasons.'

const listSection = (title: string, lines: string[]) =>
  section(
    title,
    (lines.length > 0 ? lines : ['None.']).map((line) => `  ${line}`),
  )

function resultSentences(guest: PeriodGuest, words: PeriodWords): string {
  const { days, metTarget, targetPercent } = guest
  const percent = words.percent(guest)
  if (percent === null) return 'It was exempt on every day, so it has no percentage.'
  const result = `It was protected on ${days.protected} of ${words.text('days', { count: countedDays(days) })} (${percent}).`
  const target = `its target of ${words.exactPercent(targetPercent)}`
  if (metTarget === null) return `${result} Whether it met ${target} depends on the days with no evidence.`
  return `${result} It ${metTarget ? 'met' : 'missed'} ${target}.`
}

function whyNoEvidence(
  { days }: Period,
  { cluster }: PeriodGuest,
  { from, to }: VerdictSpan,
  words: PeriodWords,
): string {
  const causes = days
    .filter((day) => day.cluster === cluster && day.date >= from && day.date <= to)
    .map(({ fault, report }) => {
      if (fault) return words.text(`fault.${fault}`)
      return report ? 'The report could not list all the guests' : 'There is no report'
    })
  return `${[...new Set(causes)].join('. ')}.`
}

function dayLines(period: Period, guest: PeriodGuest, words: PeriodWords): string[] {
  const verdictWidth = Math.max(...guest.spells.map(({ verdict }) => words.dayVerdict(verdict).length))
  return guest.spells.map((spell) => {
    const { from, to, verdict, reasons, cause } = spell
    const why =
      verdict === 'no-evidence'
        ? whyNoEvidence(period, guest, spell, words)
        : `${words.reasons(reasons)}${cause ? ` Cause: ${words.cause(cause)}.` : ''}`
    const length = words.text('days', { count: lengthOf(spell) })
    const columns = [
      words.span(from, to).padEnd(24),
      length.padStart(8),
      words.dayVerdict(verdict).padEnd(verdictWidth),
    ]
    return [...columns, why].join('  ').trimEnd()
  })
}

function incidentLine({ from, to, beganEarlier, cause, vmids, outcome }: Incident, words: PeriodWords): string {
  const others = vmids.length - 1
  return [
    `${words.span(from, to)}: ${words.cause(cause) ?? 'The cause was not recorded'}.`,
    beganEarlier && 'The incident began before this period.',
    others > 0 && `It also affected ${others} other ${others === 1 ? 'guest' : 'guests'}.`,
    outcome ? INCIDENT_OUTCOMES[outcome] : 'It was still open at the end of the period.',
  ]
    .filter(Boolean)
    .join(' ')
}

function historyOf(period: Period, guest: PeriodGuest, words: PeriodWords): string[] {
  const { cluster, vmid, name, type, days, spells } = guest
  const { format } = words.translator
  const [firstDay = '', lastDay = ''] = [spells[0]?.from, spells.at(-1)?.to]
  // If another guest had this VMID at another time, only the events of this guest's own days are shown.
  const isVmidReused = period.guests.some(
    (other) => other !== guest && other.cluster === cluster && other.vmid === vmid,
  )
  const isDuringItsDays = (from: string, to = from) => !isVmidReused || (from <= lastDay && to >= firstDay)
  const withItsVmid = <T extends { cluster: string; vmids: number[] }>(items: T[]) =>
    items.filter((item) => item.cluster === cluster && item.vmids.includes(vmid))

  const incidents = withItsVmid(period.incidents)
    .filter(({ from, to }) => isDuringItsDays(from, to))
    .map((incident) => incidentLine(incident, words))
  const tests = period.restoreTests
    .filter((test) => test.cluster === cluster && test.testOf === vmid && isDuringItsDays(format.date(test.at)))
    .map((test) => `${format.date(test.at)}: The test ${testOutcome(test)}.${test.note ? ` Note: ${test.note}` : ''}`)
  const waivers = withItsVmid(period.waivers)
    .filter(({ from, to }) => isDuringItsDays(from, to))
    .map(({ from, to, reason, until }) => `${words.span(from, to)}: ${reason}${until ? ` (valid until ${until})` : ''}`)
  const guestChanges = withItsVmid(period.guestChanges)
    .filter(({ kind, date }) => (kind === 'added' ? isDuringItsDays(date) : !isVmidReused || date > firstDay))
    .map(({ date, kind }) => `${date}: The guest was ${kind}.`)
  const policyChanges = withItsVmid(period.policyChanges)
    .filter(({ date }) => isDuringItsDays(date))
    .map(({ date, key, from, to }) => {
      const [before, after] = [settingInWords(key, from, words), settingInWords(key, to, words)]
      return `${date}: The policy changed from "${before}" to "${after}".`
    })
  const totals = SHOWN_DAY_VERDICTS.filter((verdict) => days[verdict] > 0).map(
    (verdict) => `${days[verdict]} ${words.dayVerdict(verdict).toLowerCase()}`,
  )
  const dates = `${words.span(period.from, period.to)} (${period.timeZone})`
  return [
    `${guestLabel({ vmid, name })}, a ${GUEST_TYPES[type]} in cluster ${cluster}, ${dates}`,
    resultSentences(guest, words),
    `Days by verdict: ${totals.join(', ')}.`,
    ...listSection('Day by day', dayLines(period, guest, words)),
    ...listSection('Incidents', incidents),
    ...listSection('Restore tests', tests),
    ...listSection('Waivers', waivers),
    ...listSection('Changes', [...guestChanges, ...policyChanges].sort(by((line) => line))),
  ]
}

/** What `--explain` prints for a period: the history of each guest that had the VMID, in any cluster. */
export function guestHistoryLines(period: Period, guests: PeriodGuest[]): string[] {
  const words = new PeriodWords(period, new Translator('en', period.timeZone))
  const hasDaysOfFirstRelease = period.days.some(
    ({ cluster, formatVersion }) => formatVersion === 1 && guests.some((guest) => guest.cluster === cluster),
  )
  return [
    ...(period.demo ? [words.translator.text('demo.label'), ''] : []),
    ...guests.flatMap((guest, index) => [...(index > 0 ? ['', ''] : []), ...historyOf(period, guest, words)]),
    ...(hasDaysOfFirstRelease ? ['', RELEASE_1_0_NOTE] : []),
  ]
}
