import { join } from 'node:path'
import { PACKAGE_ROOT } from '../../config/package.ts'
import { UsageError } from '../../model/errors.ts'
import type { Context, Outcome } from '../../run/context.ts'
import { Dialogue } from '../../setup/dialogue.ts'
import { type MakeReport, makeReport } from '../../setup/first-report.ts'
import { Host, thisSystem } from '../../setup/host.ts'
import { TerminalPrompter } from '../../setup/prompter.ts'
import { choosePlace } from '../../setup/settings-location.ts'
import { runWizard } from '../../setup/wizard.ts'

export async function setup({ flags, now, shutdown }: Context): Promise<Outcome> {
  if (!process.stdin.isTTY || !process.stdout.isTTY)
    throw new UsageError([
      `--setup asks questions, so it needs a terminal (with ssh, add -t). To write the settings by hand instead, start from a copy of ${join(PACKAGE_ROOT, '.env.example')}.`,
    ])
  const host = new Host(thisSystem())
  const place = choosePlace(host, flags.config)
  // In raw mode Ctrl-C arrives as a key instead of a signal, so the signal is sent here.
  const prompter = new TerminalPrompter(process.stdin, process.stdout, () => process.kill(process.pid, 'SIGINT'))
  const stopping = new AbortController()
  let report: ReturnType<MakeReport> | undefined
  let isOver = false

  shutdown.cleanUps.push(async () => {
    if (isOver) return
    stopping.abort()
    prompter.close()
    const made = await report
    place.file.discard()
    prompter.print(
      made?.pdf
        ? `Stopped. Nothing was changed, except that ${made.pdf} was written.`
        : 'Stopped. Nothing was changed.',
    )
  })
  try {
    return await runWizard({
      dialogue: new Dialogue(prompter),
      host,
      place,
      now,
      chosen: { language: flags.language, outputDirectory: flags.outputDirectory, browser: process.env.CHROMIUM_PATH },
      makeReport: (...request) => {
        report = makeReport(...request)
        return report
      },
      stop: stopping.signal,
    })
  } finally {
    isOver = true
    prompter.close()
  }
}
