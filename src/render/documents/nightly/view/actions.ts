import { checkOf } from '../../../../audit/checks/index.ts'
import { groupBy, unique } from '../../../../model/lists.ts'
import type { Report } from '../../../../model/report/index.ts'
import { type Action, type Details, type Fact, type Finding, nameIn } from '../../../../model/report/items.ts'
import { shorten, someOf } from '../../../i18n/text.ts'
import type { Translator } from '../../../i18n/translator.ts'
import { Labels } from './labels.ts'

const LONGEST_LINE = 400
const LONGEST_NAME = 60

const midSentence = (text: string) => text.replace(/^\p{Lu}(?!\p{Lu})/u, (first) => first.toLowerCase())

/** An action in words, the same on paper, in the mail and on the terminal. */
export class ActionWords {
  readonly #report: Report
  readonly #translator: Translator
  readonly #labels: Labels

  constructor(report: Report, translator: Translator) {
    this.#report = report
    this.#translator = translator
    this.#labels = new Labels(report, translator)
  }

  /** An action's badge, headline and fix. */
  gist(action: Action) {
    const translator = this.#translator
    if (action.kind === 'finding') return this.gistOfFinding(action, this.#findingsOf(action))
    const released = action.evidence.some(({ code }) => code === 'lock-gone')
    const { urgency, verdict } = action
    const excludes = action.steps.some((step) => step.excludes)
    const values = {
      situation: null,
      manifest: null,
      ...this.#labels.guestValues(action.vmids),
      ...this.#shown(action.details),
      count: action.vmids.length,
      released,
      urgency,
      excludes,
    }
    const text = (part: 'headline' | 'fix') => translator.text(`action.${action.cause}.${part}`, values)
    return {
      level: urgency === 'info' ? urgency : verdict,
      label: translator.text(urgency === 'info' ? 'severity.info' : `verdict.${verdict}`),
      headline: text('headline'),
      fix: text('fix'),
    }
  }

  /** The guests or other things that an action is about, in at most `length` characters. */
  affected({ kind, subjects, vmids }: Action, length: number): string {
    if (kind === 'reason') return this.#labels.guests(vmids, length)
    return someOf(
      subjects.map((subject) => this.#labels.subject(subject) ?? subject),
      length,
      this.#translator,
    )
  }

  evidence(action: Action): string[] {
    return [...action.evidence.map((fact) => this.#fact(fact, action)), ...this.findings(this.#findingsOf(action))]
  }

  /** The messages of some findings. Findings that differ only in their node or their guest share a line. */
  findings(findings: Finding[]): string[] {
    const groupKey = (finding: Finding) => {
      if (finding.code === 'storage-inactive') return nameIn(finding)
      return finding.code === 'disk-excluded' ? `${finding.details.disks}` : finding
    }
    return [...groupBy(findings, groupKey).values()].map((alike) => {
      const [finding] = alike
      if (finding.code === 'storage-inactive') {
        const nodes = someOf(
          alike.map(({ host }) => `${host}`),
          LONGEST_NAME,
          this.#translator,
        )
        return this.#translator.text('actions.inactiveOn', { ...this.#shown({ storage: nameIn(finding) }), nodes })
      }
      if (alike.length > 1) {
        const guests = this.#labels.guests(
          alike.flatMap(({ vmids }) => vmids),
          LONGEST_LINE,
        )
        return this.#translator.text('actions.savedWithout', { ...this.#shown(finding.details), guests })
      }
      const subject = finding.vmids.length === 1 ? this.#labels.subject(finding.subject) : finding.subject
      return shorten(
        this.#translator.finding({ ...finding, subject }, this.#labels.guestValues(finding.vmids)),
        LONGEST_LINE,
      )
    })
  }

  /** The host to run a command on is given as a shell comment, so that the whole line can be pasted. */
  commands({ steps }: Action): { command: string; where: string }[] {
    return steps.map(({ host, command, excludes }) => ({
      command,
      where: `# ${shorten(this.#translator.text('actions.on', { host }), LONGEST_NAME)}${excludes ? this.#translator.text('actions.toLeaveOut') : ''}`,
    }))
  }

  /** What usually causes a finding, unless its message already says why. */
  usualCause(action: Action): string {
    if (action.kind === 'reason' || checkOf(action.code).messageGivesCause) return ''
    const cause = this.#textOfFinding(action.code, this.#findingsOf(action), 'cause')
    return this.#translator.text('actions.usualCause', { cause: midSentence(cause) })
  }

  #findingsOf(action: Action): Finding[] {
    return action.findings.flatMap((index) => this.#report.findings[index] ?? [])
  }

  gistOfFinding({ code, severity }: Pick<Finding, 'code' | 'severity'>, findings: Finding[]) {
    return {
      level: severity,
      label: this.#translator.text(`severity.${severity}`),
      headline: this.#textOfFinding(code, findings, 'title'),
      fix: this.#textOfFinding(code, findings, 'fix'),
    }
  }

  /**
   * A finding's `variant` has texts of its own, which are used when all the findings of that code share it. A title
   * may have a plural, for several findings.
   */
  #textOfFinding(code: Finding['code'], findings: Finding[], part: 'title' | 'cause' | 'fix'): string {
    const translator = this.#translator
    const alike = findings.filter((finding) => finding.code === code)
    const variants = unique(alike.map(({ details }) => details.variant))
    const groups = [...(variants.length === 1 ? [`finding.${code}.variants.${variants[0]}`] : []), `finding.${code}`]
    const names = part === 'title' && alike.length > 1 ? ['pluralTitle', part] : [part]
    const keys = groups.flatMap((group) => names.map((name) => `${group}.${name}`))
    return translator.text(keys.find((key) => translator.has(key)) ?? `finding.${checkOf(code).code}.${part}`)
  }

  /** Names are quoted, since a job called `off` or a storage called `local` would read as a word. */
  #shown(details: Details): Details {
    const show = (name: string, value: string) => {
      if (name === 'job') return this.#labels.job(value, { quoted: true })
      const text = shorten(value, name === 'error' || name === 'disks' ? LONGEST_LINE : LONGEST_NAME)
      return name === 'storage' || name === 'pool' ? this.#translator.text('quoted', { text }) : text
    }
    return Object.fromEntries(
      Object.entries(details).map(([name, value]) => [name, typeof value === 'string' ? show(name, value) : value]),
    )
  }

  /** A fact names its guests, unless it applies to all the guests of the action. */
  #fact({ code, details, vmids }: Fact, action: Action): string {
    const translator = this.#translator
    const state = code === 'left-out' ? translator.textOfCode('volume', details.state) : null
    const values = { ...this.#shown(details), state, count: vmids.length }
    const wording = () => {
      if (code === 'gap') return translator.textOfCode('coverageGap', details.gap, values)
      if (code === 'blind') return translator.textOfCode('blindSpot', details.kind, values)
      return translator.text(`fact.${code}`, values)
    }
    const fact = wording()
    if (vmids.length === action.vmids.length) return fact
    return translator.text('actions.about', { guests: this.#labels.guests(vmids, LONGEST_NAME), fact })
  }
}

/** For each guest, the numbers of the actions that fix it. */
export function actionNumbers({ actions }: Report): Map<number, number[]> {
  const pairs = actions.flatMap(({ kind, vmids }, index) =>
    kind === 'reason' ? vmids.map((vmid) => ({ vmid, number: index + 1 })) : [],
  )
  return new Map([...groupBy(pairs, ({ vmid }) => vmid)].map(([vmid, own]) => [vmid, own.map(({ number }) => number)]))
}
