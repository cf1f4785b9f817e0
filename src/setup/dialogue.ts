import { redactor } from '../api/redact.ts'
import { BadValue } from '../config/reader.ts'
import { RunError } from '../model/errors.ts'
import { wrap } from '../render/messages/wrap.ts'
import type { Prompter } from './prompter.ts'

const INDENT = '  '
/** A longer question gets lines of its own, so that the answer has room. */
const LONGEST_PROMPT = 64

/** Validates an answer. If it throws `BadValue`, the message is shown and the question is asked again. */
export type Check<T> = (answer: string) => T | Promise<T>

export function yesOrNo(answer: string): boolean | undefined {
  if (/^(y|yes|o|oui)$/i.test(answer)) return true
  return /^(n|no|non)$/i.test(answer) ? false : undefined
}

/**
 * Prints messages and asks questions, in 80 columns. It removes control characters and secrets from all that it prints.
 */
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

  /** An empty answer selects `defaultAnswer`, if there is one. */
  ask<T>(question: string, check: Check<T>, defaultAnswer = ''): Promise<T> {
    const read = () => this.#prompter.line(this.#prompt(`${question}${defaultAnswer && ` [${defaultAnswer}]`}:`))
    return this.#askUntilValid(read, (answer) => check(answer || defaultAnswer))
  }

  /** Repeats the question until the answer is empty or "no", which is never taken for a host name. */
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
    return this.#askUntilValid(() => this.#prompter.secret(`${question}: `), check)
  }

  askPaste<T>(question: string, check: Check<T>): Promise<T> {
    return this.#askUntilValid(() => this.#prompter.paste(`${question}: `), check)
  }

  confirm(question: string, defaultAnswer: boolean): Promise<boolean> {
    const read = () => this.#prompter.line(this.#prompt(`${question} ${defaultAnswer ? '[Y/n]' : '[y/N]'}`))
    return this.#askUntilValid(read, (answer) => {
      const choice = answer === '' ? defaultAnswer : yesOrNo(answer)
      if (choice === undefined) throw new BadValue('Answer yes or no.')
      return choice
    })
  }

  async #askUntilValid<T>(read: () => Promise<string | null>, check: Check<T>): Promise<T> {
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

  /** Several steps in a row may each ask for an empty line. Only one is printed. */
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
