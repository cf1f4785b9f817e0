import { needsBrowser } from '../archive/formats.ts'
import { Printer } from '../render/pdf/printer.ts'
import { type Context, isLive } from './context.ts'
import type { DocumentContext } from './document.ts'
import { onceIdle } from './idle.ts'

/**
 * Starts the browser while the document loads, and returns the function that prints. If there is no browser, a live run
 * continues so that it can store its evidence. Any other run stops here.
 */
export function startPrinter({ flags, settings, terminal, shutdown }: Context): DocumentContext['print'] {
  if (!needsBrowser(flags.formats))
    return () => Promise.reject(new Error('a format that is printed must have needsBrowser in the table of formats'))
  try {
    const printer = new Printer(settings.output.chromiumPath, terminal)
    shutdown.cleanUps.push(() => printer.close())
    // The servers' first answers are the largest, so the browser waits until they no longer need the processor.
    if (isLive(flags)) onceIdle(() => printer.prepare())
    else printer.prepare()
    return (job) => printer.print(job)
  } catch (error) {
    if (!isLive(flags)) throw error
    return () => Promise.reject(error)
  }
}
