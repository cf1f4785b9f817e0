import { by } from '../../model/lists.ts'
import type { Period, PeriodGuest, VerdictSpan } from '../../model/period.ts'
import { countedDays, lengthOf } from '../documents/period/summary.ts'
import { settingInWords } from '../documents/period/tables.ts'
import { PeriodWords, SHOWN_DAY_VERDICTS } from '../documents/period/words.ts'
import { guestLabel } from '../i18n/text.ts'
import { Translator } from '../i18n/translator.ts'

const section = (title: string, lines: string[]) => [
  '',
  title,
  ...(lines.length > 0 ? lines : ['None.']).map((line) => `  ${line}`),
]

function resultOf(guest: PeriodGuest, words: PeriodWords): string {
  const { days, metTarget, targetPercent } = guest
  const percent = words.percent(guest)
  if (percent === null) return 'Exempt on every day, so it has no percentage.'
  const outcome = metTarget === null ? 'unproven: the days with no evidence decide it' : metTarget ? 'met' : 'missed'
  return `Protected on ${days.protected} of ${words.text('days', { count: countedDays(days) })}: ${percent}. Its target of ${words.exactPercent(targetPercent)} is ${outcome}.`
}

/** Why some days have no verdict. */
function lackOf({ days }: Period, { cluster }: PeriodGuest, { from, to }: VerdictSpan, words: PeriodWords): string {
  const causes = days
    .filter((day) => day.cluster === cluster && day.date >= from && day.date <= to)
    .map(({ fault, report }) =>
      fault ? words.text(`fault.${fault}`) : report ? 'The report could not list every guest' : 'No report',
    )
  return `${[...new Set(causes)].join('. ')}.`
}

function spellLines(period: Period, guest: PeriodGuest, words: PeriodWords): string[] {
  return guest.spells.map((spell) => {
    const { from, to, verdict, reasons, cause } = spell
    const why =
      verdict === 'no-evidence'
        ? lackOf(period, guest, spell, words)
        : `${words.reasons(reasons)}${cause ? ` Cause: ${words.cause(cause)}.` : ''}`
    const length = words.text('days', { count: lengthOf(spell) })
    return `${words.span(from, to).padEnd(24)}  ${length.padStart(8)}  ${words.standing(verdict).padEnd(11)}  ${why}`.trimEnd()
  })
}

function storyOf(period: Period, guest: PeriodGuest, words: PeriodWords): string[] {
  const { cluster, vmid, name, type, days, spells } = guest
  const { format } = words.translator
  // Another guest may have had its VMID at another time.
  const [first = '', last = ''] = [spells[0]?.from, spells.at(-1)?.to]
  const isShared = period.guests.some((other) => other !== guest && other.cluster === cluster && other.vmid === vmid)
  const isDuring = (from: string, to = from) => !isShared || (from <= last && to >= first)
  const own = <T extends { cluster: string; vmids: number[] }>(items: T[]) =>
    items.filter((item) => item.cluster === cluster && item.vmids.includes(vmid))

  const incidents = own(period.incidents)
    .filter(({ from, to }) => isDuring(from, to))
    .map((incident) => {
      const { from, to, beganEarlier, cause, vmids } = incident
      const others = vmids.length > 1 ? `, with ${vmids.length - 1} more` : ''
      const start = beganEarlier ? ', begun earlier' : ''
      return `${words.span(from, to)}${start}${others}: ${words.cause(cause) ?? 'Cause not recorded'}. ${words.outcome(incident)}.`
    })
  const tests = period.restoreTests
    .filter((test) => test.cluster === cluster && test.testOf === vmid && isDuring(format.date(test.at)))
    .map(({ at, result, source, note }) => `${format.date(at)}  ${result} (${source})${note ? `: ${note}` : ''}`)
  const waivers = own(period.waivers)
    .filter(({ from, to }) => isDuring(from, to))
    .map(({ from, to, reason, until }) => `${words.span(from, to)}: ${reason}${until ? ` (expires ${until})` : ''}`)
  const changes = [
    ...own(period.guestChanges)
      .filter(({ kind, date }) => (kind === 'added' ? isDuring(date) : !isShared || date > first))
      .map(({ date, kind }) => `${date}  ${kind}`),
    ...own(period.policyChanges)
      .filter(({ date }) => isDuring(date))
      .map(
        ({ date, key, from, to }) =>
          `${date}  ${settingInWords(key, from, words)} -> ${settingInWords(key, to, words)}`,
      ),
  ]
  const totals = SHOWN_DAY_VERDICTS.filter((standing) => days[standing] > 0).map(
    (standing) => `${days[standing]} ${words.standing(standing).toLowerCase()}`,
  )
  return [
    `${guestLabel({ vmid, name })}, ${type === 'qemu' ? 'VM' : 'container'} of ${cluster}, ${words.span(period.from, period.to)} (${period.timeZone})`,
    resultOf(guest, words),
    `Days: ${totals.join(', ')}.`,
    ...section('Day by day', spellLines(period, guest, words)),
    ...section('Incidents', incidents),
    ...section('Restore tests', tests),
    ...section('Waivers', waivers),
    ...section('Changes', changes.sort(by((line) => line))),
  ]
}

/** What `--explain` prints for a period: the story of each guest that has had a VMID, in any cluster. */
export function guestHistoryLines(period: Period, guests: PeriodGuest[]): string[] {
  const words = new PeriodWords(period, new Translator('en', period.timeZone))
  const earlier = period.days.some(
    ({ cluster, formatVersion }) => formatVersion === 1 && guests.some((guest) => guest.cluster === cluster),
  )
  return [
    ...(period.demo ? [words.translator.text('demo.label'), ''] : []),
    ...guests.flatMap((guest, index) => [...(index > 0 ? ['', ''] : []), ...storyOf(period, guest, words)]),
    ...(earlier ? ['', 'Release 1.0.0 judged some of these days, by its laxer rules, and kept no reasons.'] : []),
  ]
}
