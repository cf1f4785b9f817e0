import { redactor } from '../api/redact.ts'
import { BadValue } from '../config/reader.ts'
import { RunError } from '../model/errors.ts'
import { wrap } from '../render/messages/wrap.ts'
import type { Prompter } from './prompter.ts'

const INDENT = '  '
/** A longer question gets lines of its own, so that the answer has room. */
const LONGEST_PROMPT = 64

/** May throw `BadValue`, with a sentence that is shown before the question comes again. */
export type Check<T> = (answer: string) => T | Promise<T>

export function yesOrNo(answer: string): boolean | undefined {
  if (/^(y|yes|o|oui)$/i.test(answer)) return true
  return /^(n|no|non)$/i.test(answer) ? false : undefined
}

/** What is said and asked, in 80 columns. Text from a server stays text, and no secret is printed. */
export class Dialogue {
  readonly #prompter: Prompter
  readonly #secrets: string[] = []
  #atGap = false

  constructor(prompter: Prompter) {
    this.#prompter = prompter
  }

  hide(...secrets: string[]): void {
    this.#secrets.push(...secrets)
  }

  heading(text: string): void {
    for (const line of ['', text, '-'.repeat(text.length)]) this.#print(line)
  }

  say(text = '', lead = ''): void {
    for (const line of text ? wrap(lead, this.#printable(text)) : ['']) this.#print(line)
  }

  /** Lines to copy or compare, which are set apart and never wrapped. */
  show(lines: string[]): void {
    for (const line of ['', ...lines.map((text) => INDENT + this.#printable(text)), '']) this.#print(line)
  }

  /** An empty answer means `usual`, where there is one. */
  ask<T>(question: string, check: Check<T>, usual = ''): Promise<T> {
    const read = () => this.#prompter.line(this.#prompt(`${question}${usual && ` [${usual}]`}:`))
    return this.#insist(read, (answer) => check(answer || usual))
  }

  /** Asks again after each answer, until there is none. A "no" is never taken for a host's name. */
  async askUntilEmpty(question: string, take: Check<void>): Promise<void> {
    const wasAnswered = async (answer: string) => {
      if (answer === '' || yesOrNo(answer) === false) return false
      await take(answer)
      return true
    }
    do this.say()
    while (await this.ask(question, wasAnswered))
  }

  askSecret<T>(question: string, check: Check<T>): Promise<T> {
    return this.#insist(() => this.#prompter.secret(`${question}: `), check)
  }

  askPaste<T>(question: string, check: Check<T>): Promise<T> {
    return this.#insist(() => this.#prompter.paste(`${question}: `), check)
  }

  confirm(question: string, usual: boolean): Promise<boolean> {
    const read = () => this.#prompter.line(this.#prompt(`${question} ${usual ? '[Y/n]' : '[y/N]'}`))
    return this.#insist(read, (answer) => {
      const choice = answer === '' ? usual : yesOrNo(answer)
      if (choice === undefined) throw new BadValue('Answer yes or no.')
      return choice
    })
  }

  async #insist<T>(read: () => Promise<string | null>, check: Check<T>): Promise<T> {
    for (;;) {
      const answer = await read()
      this.#atGap = false
      if (answer === null) throw new RunError('The input ended before the last question. Nothing was changed.')
      try {
        return await check(answer.trim())
      } catch (error) {
        if (!(error instanceof BadValue)) throw error
        this.say(error.message, '! ')
      }
    }
  }

  /** Steps ask for an empty line without knowing of each other. */
  #print(line: string): void {
    if (line !== '' || !this.#atGap) this.#prompter.print(line)
    this.#atGap = line === '' || /^-+$/.test(line)
  }

  #prompt(text: string): string {
    if (text.length <= LONGEST_PROMPT) return `${this.#printable(text)} `
    this.say(text)
    return '> '
  }

  #printable(text: string): string {
    return redactor(this.#secrets)(text).replace(/[\p{Cc}\u2028-\u202e\u2066-\u2069]/gu, ' ')
  }
}
