/**
 * Values from `start` to `end` by `step`. `end` is null for a form such as `5/10`, to which Proxmox sets no upper
 * limit.
 */
export interface Span {
  start: number
  end: number | null
  step: number
}
/** An empty field matches every value. */
export type Field = Span[]

export interface CalendarEvent {
  /** Monday is 0. Empty means every day. */
  weekdays: number[]
  year: Field
  month: Field
  day: Field
  hour: Field
  minute: Field
  second: Field
  utc: boolean
}

const KEYWORDS = new Map([
  ['minutely', '*:*'],
  ['hourly', '*:0'],
  ['daily', '0:0'],
  ['weekly', 'mon'],
  ['monthly', '*-1'],
  ['quarterly', '1,4,7,10-1'],
  ['semiannually', '1,7-1'],
  ['semi-annually', '1,7-1'],
  ['yearly', '1-1'],
  ['annually', '1-1'],
])
const WEEKDAYS = ['monday', 'tuesday', 'wednesday', 'thursday', 'friday', 'saturday', 'sunday']
const LONGEST_SCHEDULE = 1024
const ZERO: Field = [{ start: 0, end: 0, step: 1 }]

// Spaces between parts are optional, so the lookaheads keep a number from being split across two parts.
const ITEM = String.raw`\d+(?:\.\.\d+)?(?:/\d+)?(?![\d./])`
const FIELD = String.raw`(?:\*/\d+(?!\d)|\*|${ITEM}(?:,${ITEM})*)`
const EVENT = new RegExp(
  String.raw`^(?<weekdays>[a-z][a-z.,]*)?\s*(?<date>${FIELD}(?:-${FIELD}){1,2})?\s*(?<time>${FIELD}(?::${FIELD}){0,2})?$`,
  'i',
)

function parseField(text: string | undefined, first: number, max: number): Field | null {
  if (text === undefined) return ZERO
  if (text === '*') return []
  if (text.startsWith('*/')) {
    const step = Number(text.slice(2))
    return step > 0 && step <= max ? [{ start: first, end: null, step }] : null
  }
  const field: Field = []
  for (const item of text.split(',')) {
    const [range = '', stepText] = item.split('/')
    const [start = 0, last] = range.split('..').map(Number)
    const step = Number(stepText ?? 1)
    if (Math.max(start, last ?? 0, step) > max || start > (last ?? start)) return null
    if (step === 0) field.push({ start, end: start, step: 1 })
    else field.push({ start, end: last ?? (stepText === undefined ? start : null), step })
  }
  return field
}

function parseWeekdays(text: string | undefined): number[] | null {
  const days = new Set<number>()
  for (const item of text?.toLowerCase().split(',') ?? []) {
    const ends = item.split('..').map((name) => WEEKDAYS.findIndex((day) => name === day || name === day.slice(0, 3)))
    const [from = -1, to = from] = ends
    if (ends.length > 2 || from < 0 || to < 0) return null
    for (let day = from; day <= (to < from ? to + 7 : to); day++) days.add(day % 7)
  }
  return [...days].sort((a, b) => a - b)
}

function parseDate(text = '*-*') {
  const [day, month, year = '*'] = text.split('-').reverse()
  return { year: parseField(year, 0, 2199), month: parseField(month, 1, 12), day: parseField(day, 1, 31) }
}

function parseTime(text = '0:0') {
  const parts = text.split(':')
  // A lone field is minutes, and a pair whose first field is no valid hour is minutes and seconds.
  const startsWithHour = parts.length === 3 || (parts.length === 2 && parseField(parts[0], 0, 23) !== null)
  const [hour, minute, second] = startsWithHour ? parts : ['*', ...parts]
  return { hour: parseField(hour, 0, 23), minute: parseField(minute, 0, 59), second: parseField(second, 0, 59) }
}

/** Null for a schedule that Proxmox would refuse. */
export function parseCalendarEvent(schedule: string): CalendarEvent | null {
  if (schedule.length > LONGEST_SCHEDULE) return null
  const trimmed = schedule.trim().replace(/\s+/g, ' ')
  const utc = trimmed.endsWith('UTC')
  const body = utc ? trimmed.slice(0, -3).trimEnd() : trimmed
  const parts = body === '' ? undefined : EVENT.exec(KEYWORDS.get(body) ?? body)?.groups
  if (!parts) return null
  const weekdays = parseWeekdays(parts.weekdays)
  const { year, month, day } = parseDate(parts.date)
  const { hour, minute, second } = parseTime(parts.time)
  if (!(weekdays && year && month && day && hour && minute && second)) return null
  return { weekdays, year, month, day, hour, minute, second, utc }
}
