import { basename } from 'node:path'
import type { publish } from '../archive/publish.ts'
import { sendMail } from '../deliver/mail.ts'
import { ping } from '../deliver/ping.ts'
import type { Brief } from '../render/brief.ts'
import { reportMail } from '../render/mail.ts'
import type { Context } from './context.ts'

/** Mail and ping. Gives what failed. */
export async function deliver(
  { settings, terminal }: Context,
  brief: Brief,
  written: ReturnType<typeof publish>,
  pdf: Uint8Array | string | undefined,
): Promise<string[]> {
  const {
    output,
    delivery: { mail, pingUrl },
  } = settings
  const failures: (string | null)[] = []
  if (mail && (mail.when === 'always' || brief.hasProblems)) {
    terminal.progress('Sending the mail')
    const names = written.paths.map((path) => basename(path))
    const attachment = pdf === undefined ? undefined : { filename: names[0] ?? 'report.pdf', content: Buffer.from(pdf) }
    failures.push(await sendMail(mail, { ...reportMail(brief, output, names, written.manifestHash), attachment }))
  }
  if (pingUrl) failures.push(await ping(pingUrl))
  return failures.filter((failure) => failure !== null)
}
