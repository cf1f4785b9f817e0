// The process that `Printer` starts. Its arguments are its temporary folder, then the browsers to try.
import { rmSync } from 'node:fs'
import { errorText, RunError } from '../../model/errors.ts'
import type { PrintJob } from '../documents/pages.ts'
import type { PrintSession } from './print-session.ts'
import type { PrintMessage, PrintRequest } from './printer.ts'

const [tempFolder = '', ...browsers] = process.argv.slice(2)
const send = (message: PrintMessage) => process.connected && process.send?.(message)

/** Playwright's exit handler kills the browser. Ours is added last, so the folder is removed after that. */
function cleanUpAndExit(): void {
  process.on('exit', () => rmSync(tempFolder, { recursive: true, force: true, maxRetries: 5 }))
  process.exit()
}
// The channel to the command closes however the command ends, even on SIGKILL.
for (const event of ['disconnect', 'SIGTERM', 'SIGINT', 'SIGHUP']) process.on(event, cleanUpAndExit)
if (!process.connected) cleanUpAndExit()

let session: Promise<PrintSession> | undefined

/** The libraries take a second to load, so they are imported at the first request. The command chooses when that is. */
function startSession(): Promise<PrintSession> {
  session ??= import('./print-session.ts').then(({ PrintSession }) =>
    PrintSession.start(browsers, tempFolder, (log) => send({ log })),
  )
  return session
}

async function prepare(): Promise<void> {
  try {
    await (await startSession()).warmUp()
  } catch {
    // The job will meet the same failure, and report it.
  }
}

async function print(job: PrintJob): Promise<void> {
  try {
    const { pdf, warning } = await (await startSession()).print(job)
    if (warning) send({ warning })
    send({ pdf })
  } catch (error) {
    const unexpected = `Cannot lay out the PDF: ${errorText(error)}. This is a bug in pve-backup-report: please report it.`
    send({ error: error instanceof RunError ? error.message : unexpected })
  }
}

process.on('message', (request: PrintRequest) => (request === 'prepare' ? prepare() : print(request)))
send({ listening: true })
