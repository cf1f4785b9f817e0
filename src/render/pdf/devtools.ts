import { EventEmitter } from 'node:events'
import type { Readable, Writable } from 'node:stream'

interface Message {
  id?: number
  result?: unknown
  error?: { message: string }
  method?: string
  params?: unknown
}

const END_OF_MESSAGE = 0

/**
 * Chromium's DevTools protocol over its two pipes, which emits each event by its name. Printing takes ten of its
 * commands, and a library that drives browsers takes 60 MB to load.
 */
export class DevTools extends EventEmitter {
  readonly #commands: Writable
  readonly #waiting = new Map<number, { resolve(result: unknown): void; reject(error: Error): void }>()
  #lastId = 0
  #failure: Error | undefined

  constructor(commands: Writable, answers: Readable) {
    super()
    this.#commands = commands
    let chunks: Buffer[] = []
    answers.on('data', (chunk: Buffer) => {
      let rest = chunk
      for (let end = rest.indexOf(END_OF_MESSAGE); end >= 0; end = rest.indexOf(END_OF_MESSAGE)) {
        this.#receive(Buffer.concat([...chunks, rest.subarray(0, end)]).toString())
        chunks = []
        rest = rest.subarray(end + 1)
      }
      chunks.push(rest)
    })
    // A pipe breaks when the browser ends, and how it ended says more.
    for (const pipe of [commands, answers]) pipe.on('error', () => {})
  }

  /** Without a session, the command is for the browser itself. */
  send<Result>(method: string, params: object = {}, sessionId?: string): Promise<Result> {
    if (this.#failure) return Promise.reject(this.#failure)
    const id = ++this.#lastId
    this.#commands.write(`${JSON.stringify({ id, method, params, sessionId })}\0`)
    return new Promise((resolve, reject) => this.#waiting.set(id, { resolve, reject }))
  }

  /** Fails the commands that wait for an answer, and all later ones. */
  fail(error: Error): void {
    this.#failure ??= error
    for (const { reject } of this.#waiting.values()) reject(this.#failure)
    this.#waiting.clear()
  }

  #receive(text: string): void {
    let message: Message
    try {
      message = JSON.parse(text)
    } catch {
      this.fail(new Error('it does not speak the DevTools protocol'))
      return
    }
    const { id = 0, result, error, method, params } = message
    if (method) this.emit(method, params)
    else if (error) this.#waiting.get(id)?.reject(new Error(error.message))
    else this.#waiting.get(id)?.resolve(result)
    this.#waiting.delete(id)
  }
}
