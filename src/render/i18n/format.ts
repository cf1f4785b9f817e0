import type { Language } from '../../model/codes.ts'
import { DAY, HOUR, isoTime, MINUTE, secondsOf, toWall } from '../../proxmox/time.ts'

const LOCALES = { fr: 'fr-FR', en: 'en-GB' }
const NO_BREAK = '\u00a0'

/** Making an Intl formatter costs far more than using it, so each is made once. */
function remembered<Options, Formatter>(Maker: new (locale: string, options: Options) => Formatter) {
  const made = new Map<string, Formatter>()
  return (language: Language, options: Options): Formatter => {
    const key = language + JSON.stringify(options)
    const formatter = made.get(key) ?? new Maker(LOCALES[language], options)
    made.set(key, formatter)
    return formatter
  }
}
const dateFormat = remembered<Intl.DateTimeFormatOptions, Intl.DateTimeFormat>(Intl.DateTimeFormat)
const listFormat = remembered<Intl.ListFormatOptions, Intl.ListFormat>(Intl.ListFormat)

export interface Units {
  bytes: string[]
  day: string
  hour: string
  minute: string
  second: string
}

/** Dates, numbers and sizes in one language and one zone. */
export class Format {
  readonly #language: Language
  readonly #zone: string
  readonly #units: Units
  readonly #numbers = new Map<number, Intl.NumberFormat>()

  constructor(language: Language, zone: string, units: Units) {
    this.#language = language
    this.#zone = zone
    this.#units = units
  }

  number(value: number, decimals = 0): string {
    const format =
      this.#numbers.get(decimals) ?? new Intl.NumberFormat(LOCALES[this.#language], { maximumFractionDigits: decimals })
    this.#numbers.set(decimals, format)
    return format.format(value).replaceAll('\u202f', NO_BREAK)
  }

  signed(value: number): string {
    return `${value > 0 ? '+' : value < 0 ? '−' : ''}${this.number(Math.abs(value))}`
  }

  percent(value: number, decimals = 0): string {
    return `${this.number(value, decimals)}${this.#language === 'fr' ? NO_BREAK : ''}%`
  }

  bytes(value: number): string {
    const { bytes } = this.#units
    const power = Math.min(bytes.length - 1, Math.floor(Math.log2(Math.max(1, value)) / 10))
    const scaled = value / 1024 ** power
    return `${this.number(scaled, scaled < 100 ? 1 : 0)}${NO_BREAK}${bytes[power]}`
  }

  /** A duration in its two largest units. Hours go up to 48, so that 27 h is easy to compare with an RPO of 26 h. */
  duration(total: number): string {
    const { day, hour, minute, second } = this.#units
    const seconds = Math.max(0, Math.round(total))
    const units = [
      [DAY, day],
      [HOUR, hour],
      [MINUTE, minute],
      [1, second],
    ] as const
    const first = units.findIndex(([size]) => seconds >= (size === DAY ? 2 * DAY : size) || size === 1)
    let rest = seconds
    const parts = units.slice(first, first + 2).flatMap(([size, name], i) => {
      const count = Math.floor(rest / size)
      rest -= count * size
      return count > 0 || i === 0 ? `${count}${NO_BREAK}${name}` : []
    })
    return parts.join(NO_BREAK)
  }

  /** A duration in its largest unit only. */
  age(seconds: number): string {
    const unit = seconds >= 2 * DAY ? DAY : seconds >= HOUR ? HOUR : MINUTE
    return this.duration(Math.floor(seconds / unit) * unit)
  }

  /** `YYYY-MM-DD HH:MM:SS` in the report's zone. */
  local(iso: string): string {
    return isoTime(toWall(Math.floor(secondsOf(iso)), this.#zone))
      .slice(0, 19)
      .replace('T', ' ')
  }

  /** A calendar date given as `YYYY-MM-DD`. */
  day(date: string): string {
    return this.#language === 'fr' ? date.split('-').reverse().join('/') : date
  }

  date(iso: string): string {
    return this.day(this.local(iso).slice(0, 10))
  }

  time(iso: string): string {
    return this.local(iso).slice(11, 16)
  }

  dateTime(iso: string): string {
    return `${this.date(iso)}${NO_BREAK}${this.time(iso)}`
  }

  /** A French sentence needs a word between the date and the time. */
  dateTimeInSentence(iso: string): string {
    return this.#language === 'fr' ? `${this.date(iso)} à${NO_BREAK}${this.time(iso)}` : this.dateTime(iso)
  }

  longDateTime(iso: string): string {
    return this.named(iso, { dateStyle: 'long', timeStyle: 'short', timeZone: this.#zone })
  }

  shortDate(iso: string): string {
    return this.named(iso, { day: 'numeric', month: 'short', timeZone: this.#zone })
  }

  /** With the names of months or weekdays; in UTC unless the options say otherwise. */
  named(iso: string, options: Intl.DateTimeFormatOptions): string {
    return dateFormat(this.#language, { timeZone: 'UTC', ...options }).format(new Date(iso))
  }

  list(items: string[]): string {
    return listFormat(this.#language, {}).format(items)
  }
}
