import { errorText, RunError } from '../../model/errors.ts'
import type { DevTools } from './devtools.ts'
import { undrawnIn } from './glyphs.ts'

export type Print = (html: string) => Promise<Uint8Array>

const PRINT_TIMEOUT_MS = 600_000
/** print.css hides the report from it, which saves two layouts. */
const TINY_VIEWPORT = { width: 50, height: 50, deviceScaleFactor: 1, mobile: false }
const NO_MARGINS = { marginTop: 0, marginRight: 0, marginBottom: 0, marginLeft: 0 }

/** Hidden text loads no font, and printing waits for neither fonts nor images. */
const LOAD_ALL = `Promise.all([
  ...[...document.fonts].map((face) => face.load()),
  ...[...document.images].map((image) => image.decode().catch(() => {})),
]).then(() => document.readyState)`

interface Evaluated<T> {
  result: { value: T }
  exceptionDetails?: { text: string }
}

/** A tab that runs no script and reaches no network. It adds to `undrawn` the characters that it had no font for. */
export async function openTab(devTools: DevTools, undrawn: Set<string>): Promise<Print> {
  const { targetId } = await devTools.send<{ targetId: string }>('Target.createTarget', { url: 'about:blank' })
  const { sessionId } = await devTools.send<{ sessionId: string }>('Target.attachToTarget', { targetId, flatten: true })
  const send = <Result>(method: string, params?: object) => devTools.send<Result>(method, params, sessionId)
  // A tab's main frame has the tab's own id.
  const setContent = (html: string) => send('Page.setDocumentContent', { frameId: targetId, html })
  const evaluate = async <T>(expression: string) => {
    const options = { expression, awaitPromise: true, returnByValue: true }
    const { result, exceptionDetails } = await send<Evaluated<T>>('Runtime.evaluate', options)
    if (exceptionDetails) throw new Error(exceptionDetails.text)
    return result.value
  }

  devTools.on('Inspector.targetCrashed', () => devTools.fail(new Error('its tab crashed')))
  devTools.on('Fetch.requestPaused', ({ requestId }) =>
    send('Fetch.failRequest', { requestId, errorReason: 'BlockedByClient' }).catch(() => {}),
  )
  await Promise.all([
    send('Inspector.enable'),
    send('Fetch.enable'),
    send('Emulation.setScriptExecutionDisabled', { value: true }),
    send('Emulation.setDeviceMetricsOverride', TINY_VIEWPORT),
  ])

  async function print(html: string): Promise<Uint8Array> {
    await setContent(html)
    while ((await evaluate(LOAD_ALL)) === 'loading');
    for (const character of await undrawnIn(html, evaluate)) undrawn.add(character)
    const options = { preferCSSPageSize: true, printBackground: true, generateTaggedPDF: false, ...NO_MARGINS }
    const printing = send<{ data: string }>('Page.printToPDF', options)
    // Left to itself, the tab would keep the layouts of several prints. It has time while another process writes the PDF.
    send('HeapProfiler.collectGarbage').catch(() => {})
    return Buffer.from((await printing).data, 'base64')
  }

  return async (html) => {
    const tooSlow = `The browser did not finish printing in ${PRINT_TIMEOUT_MS / 60_000} minutes. Try --format html.`
    const patience = setTimeout(() => devTools.fail(new RunError(tooSlow)), PRINT_TIMEOUT_MS)
    try {
      return await print(html)
    } catch (error) {
      if (error instanceof RunError) throw error
      throw new RunError(
        `The browser failed while printing: ${errorText(error)}. Check its memory and the space in the temporary folder.`,
      )
    } finally {
      clearTimeout(patience)
    }
  }
}
