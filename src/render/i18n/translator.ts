import { IntlMessageFormat } from 'intl-messageformat'
import { en } from '../../../locales/en/index.ts'
import { fr } from '../../../locales/fr/index.ts'
import { checkOf, type FindingCode } from '../../audit/checks/index.ts'
import type {
  AnomalyCode,
  BlindSpotKind,
  CoverageGap,
  FactCode,
  GuestCause,
  Language,
  PlanState,
  Reason,
  Shortfall,
  Verdict,
} from '../../model/codes.ts'
import type { UnreadCluster } from '../../model/evidence/index.ts'
import type { ReadFailure } from '../../model/part.ts'
import type { Anomaly, Details, Finding } from '../../model/report/items.ts'
import { withoutBidiControls } from './bidi.ts'
import { Format } from './format.ts'
import type { MessageGroup, MessageKey } from './keys.ts'

/** A code with no text in one language does not compile. */
interface Coded {
  verdict: Record<Verdict, string>
  reason: Record<Reason, { label: string }>
  action: Record<GuestCause, { headline: string; fix: string }>
  fact: Record<Exclude<FactCode, 'gap' | 'blind'>, string>
  shortfall: Record<Shortfall, string>
  planState: Record<PlanState, string>
  blindSpot: Record<BlindSpotKind, string>
  coverageGap: Record<CoverageGap, string>
  finding: Record<FindingCode, { title: string; message: string; cause: string; fix: string }>
  anomaly: Record<AnomalyCode, string>
  cause: Record<ReadFailure['kind'], string>
}
const CATALOGUES: Record<Language, typeof en & Coded> = { en, fr }

export type { MessageKey }

export type Values = Record<string, string | number | boolean | null | undefined>

function flatten(tree: object, prefix = ''): [string, string][] {
  return Object.entries(tree).flatMap(([key, value]): [string, string][] =>
    typeof value === 'string' ? [[prefix + key, value]] : flatten(value, `${prefix}${key}.`),
  )
}

/** The locale files hold plain spaces; French typography wants no line break before high punctuation. */
const frenchSpacing = (text: string) => text.replace(/ ([:;?!»%])/g, '\u00a0$1').replaceAll('« ', '«\u00a0')

interface Messages {
  texts: Map<string, string>
  compiled: Map<string, IntlMessageFormat>
}
const prepared: Partial<Record<Language, Messages>> = {}

/** Messages depend only on the language, so all the translators of a language share them. */
function messagesIn(language: Language): Messages {
  prepared[language] ??= {
    texts: new Map(
      flatten(CATALOGUES[language]).map(([key, text]) => [key, language === 'fr' ? frenchSpacing(text) : text]),
    ),
    compiled: new Map(),
  }
  return prepared[language]
}

/** All text of one language. Messages are ICU; a null value reads as `none`, which a `select` can test. */
export class Translator {
  readonly language: Language
  readonly format: Format
  readonly #texts: Map<string, string>
  readonly #compiled: Map<string, IntlMessageFormat>

  constructor(language: Language, zone: string) {
    const { texts, compiled } = messagesIn(language)
    this.language = language
    this.format = new Format(language, zone, CATALOGUES[language].units)
    this.#texts = texts
    this.#compiled = compiled
  }

  text(key: MessageKey, values: Values = {}): string {
    const text = this.#texts.get(key)
    if (text === undefined) throw new Error(`no ${this.language} text for ${key}`)
    if (!text.includes('{')) return text
    const message =
      this.#compiled.get(key) ?? new IntlMessageFormat(text, this.language, undefined, { ignoreTag: true })
    this.#compiled.set(key, message)
    const shown = Object.entries(values).map(([name, value]) => [name, this.#shown(name, value)])
    return withoutBidiControls(`${message.format(Object.fromEntries(shown))}`)
  }

  /** For a code that arrives as data, such as one of a finding's details, which the compiler cannot check. */
  textOfCode(group: MessageGroup, code: Values[string], values: Values = {}): string {
    const key = `${group}.${code}`
    if (!this.has(key)) throw new Error(`no ${this.language} text for ${key}`)
    return this.text(key, values)
  }

  has(key: string): key is MessageKey {
    return this.#texts.has(key)
  }

  /** For a word that comes from a server or an older report: the word itself, if we have no text for it. */
  term(group: MessageGroup, word: string, suffix = ''): string {
    return this.#texts.get(`${group}.${word}${suffix}`) ?? word
  }

  /** A finding's message. `names` has the labels of its guests; without it, their VMIDs are used. */
  finding({ code, subject, details, vmids }: Finding, names: Values = {}): string {
    const kind = typeof details.kind === 'string' ? this.term('pbsJobKind', details.kind) : null
    const ids = { guest: vmids.length === 1 ? vmids.join() : null, guests: vmids.join(', ') || null }
    return this.text(`finding.${checkOf(code).code}.message`, { ...ids, ...names, ...details, subject, kind })
  }

  /** What an anomaly is, without the server's own words. */
  anomalyHeadline({ code, subject, details }: Anomaly): string {
    return this.text(`anomaly.${code}`, { ...details, subject: subject ?? 'PVE' })
  }

  /** The request that failed and how it failed. For other anomalies, any detail that they have. */
  anomalyDetails({ details }: { details: Details }): string {
    if (typeof details.cause !== 'string') return `${details.detail ?? ''}`
    const others = Number(details.count) > 1 ? this.text('anomalies.others', { count: Number(details.count) - 1 }) : ''
    const cause = this.textOfCode('cause', details.cause, { ...details, detail: details.detail || null })
    return [cause, others].filter(Boolean).join(' ')
  }

  anomaly(anomaly: Anomaly): string {
    return [this.anomalyHeadline(anomaly), this.anomalyDetails(anomaly)].filter(Boolean).join(' ')
  }

  /**
   * Why a cluster could not be read. The English message is the most precise, and an error in the settings has no
   * other.
   */
  unread({ message, cause }: UnreadCluster): { text: string; language: Language } {
    if (!cause || this.language === 'en') return { text: message, language: 'en' }
    const { kind, ...details } = cause
    const why = this.anomalyDetails({ details: { cause: kind, ...details } })
    return { text: this.text('estate.unreadWhy', { why }), language: this.language }
  }

  /** Formats a value by the end of its name, such as `At`, `Bytes` or `Seconds`. */
  #shown(name: string, value: Values[string]): string | number {
    if (value === null || value === undefined) return 'none'
    if (typeof value === 'boolean') return `${value}`
    // The formatter looks a `select` value up in a plain object, where `constructor` is always found.
    if (typeof value === 'string' && value in {}) return `${value}\u2060`
    if (typeof value === 'string')
      return name.endsWith('At')
        ? this.format.dateTimeInSentence(value)
        : name.endsWith('Date')
          ? this.format.day(value)
          : value
    if (name.endsWith('Bytes')) return this.format.bytes(value)
    if (name.endsWith('Percent')) return this.format.percent(value, 1)
    return name.endsWith('Seconds') ? this.format.duration(value) : value
  }
}
