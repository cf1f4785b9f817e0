import type { Catalogue } from '../archive/catalogue.ts'
import type { Format } from '../archive/formats.ts'
import type { FileContent, Publication } from '../archive/publish.ts'
import type { PrintJob } from '../render/documents/pages.ts'
import type { MailMessage } from '../render/messages/mail.ts'
import type { FormatFailure } from '../render/messages/missing-format.ts'
import type { WebhookMessage } from '../render/messages/webhook.ts'
import type { Context, Outcome } from './context.ts'

/** What the runner gives to each step of a document. */
export interface DocumentContext extends Context {
  /** The output folder. */
  catalogue: Catalogue
  print(job: PrintJob): Promise<Uint8Array>
}

/** Returns null to leave the format out of this run, after warning the user. */
type Renderer<Model> = (model: Model, context: DocumentContext) => FileContent | Promise<FileContent | null>

/** What a message can say about the files that were stored. */
export interface StoredFiles {
  names: string[]
  manifestHash: string
  formatFailures: FormatFailure[]
}

/** What is sent once a document is stored. A channel's text is built only if it is going to be sent. */
export interface Message {
  /** Decides whether it is sent with MAIL_WHEN=problems or WEBHOOK_WHEN=problems. */
  hasProblems: boolean
  mail(): MailMessage
  webhook?(): WebhookMessage
  /** Whether to tell the monitor at PING_URL that the run took place. */
  pings?: boolean
}

/** Everything that differs between one kind of document and another. `runDocument` calls these in order. */
export interface Document<Model> {
  /** As it starts a sentence of an error. */
  name: string
  load(context: DocumentContext): Promise<Model>
  /** One for each format that the document has. */
  renderers: Partial<Record<Format, Renderer<Model>>>
  /** The name and series to store it under, and any files to store beside the rendered ones. */
  files(model: Model, context: DocumentContext): Publication
  /** Shown only to someone at a terminal. */
  summary(model: Model): string[]
  /** Null if this run sends nothing. */
  message(model: Model, stored: StoredFiles, context: DocumentContext): Message | null
  /** Called only if every format was made and every delivery succeeded. */
  afterSuccess?(model: Model, context: DocumentContext): void
  outcome(model: Model): Outcome
}
