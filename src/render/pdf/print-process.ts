// The process that `Printer` starts. Its arguments are its own temporary folder and the browsers to try.
import { rmSync } from 'node:fs'
import { errorText, RunError } from '../../model/errors.ts'
import { missingGlyphsWarning } from './glyphs.ts'
import type { PrintMessage, PrintRequest } from './printer.ts'

const [tempFolder = '', ...browsers] = process.argv.slice(2)
const tell = (message: PrintMessage) => process.connected && process.send?.(message)

/** An exit handler kills the browser; this one is added last, so that it runs after it. */
function leave(): void {
  process.on('exit', () => rmSync(tempFolder, { recursive: true, force: true, maxRetries: 5 }))
  process.exit()
}
// The channel closes however the command ends, even when it is killed.
for (const event of ['disconnect', 'SIGTERM', 'SIGINT', 'SIGHUP']) process.on(event, leave)
if (!process.connected) leave()

const missingGlyphs = new Set<string>()

async function openBrowser() {
  const [{ startBrowser }, { openTab }] = await Promise.all([import('./start-browser.ts'), import('./tab.ts')])
  const browser = await startBrowser(browsers, tempFolder, (log) => tell({ log }))
  const newTab = () => openTab(browser, missingGlyphs)
  return { tab: await newTab(), newTab }
}

const load = () =>
  Promise.all([
    openBrowser(),
    import('./document.ts'),
    // Most jobs need it, and there is time to load it now.
    import('../documents/nightly/pages.ts'),
  ])
let ready: ReturnType<typeof load> | undefined
let hasJob = false

async function useSpareTime(): Promise<void> {
  const { compileSections } = await import('../html/template-loader.ts')
  if (!hasJob) compileSections()
}

process.on('message', async (job: PrintRequest) => {
  ready ??= load()
  // A failure to start is the answer to the job.
  if (job === 'prepare') return ready.then(useSpareTime).catch(() => {})
  hasJob = true
  try {
    const [{ tab, newTab }, { renderPdf }] = await ready
    const pdf = await renderPdf(job, tab, newTab)
    if (missingGlyphs.size > 0) tell({ warning: missingGlyphsWarning([...missingGlyphs]) })
    tell({ pdf })
  } catch (error) {
    tell({
      error:
        error instanceof RunError ? error.message : `Cannot lay out the PDF: ${errorText(error)}. Please report it.`,
    })
  }
})
tell({ listening: true })
