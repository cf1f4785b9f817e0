import { browserCandidates, isProgram } from '../src/render/pdf/find-browser.ts'

const candidates = browserCandidates(process.env.CHROMIUM_PATH)
const hasBundled = !isProgram(candidates.at(-1))

/** The environment in which the command finds the browser that a user of this machine would print with. */
export const USUAL_BROWSER = { PATH: process.env.PATH }

/** The environment in which it falls back on the bundled headless shell, which starts in a third of a full browser's time. */
export const LIGHT_BROWSER = hasBundled ? { PATH: '/nonexistent' } : USUAL_BROWSER

/** For a test that starts the browser itself. */
export const lightBrowsers = hasBundled ? candidates.slice(-1) : candidates
