import { accessSync, constants, readdirSync, statSync } from 'node:fs'
import { createRequire } from 'node:module'
import { homedir } from 'node:os'
import { delimiter, dirname, join, resolve } from 'node:path'
import { RunError } from '../../model/errors.ts'
import { by } from '../../model/lists.ts'

// The headless shell prints the same pages, and starts in a third of the time.
const COMMANDS = [
  'chromium-headless-shell',
  'chromium',
  'chromium-browser',
  'google-chrome-stable',
  'google-chrome',
  'microsoft-edge',
]
const IN_PLAYWRIGHT_CACHE = [
  'chrome-linux64/chrome',
  'chrome-linux/chrome',
  'chrome-headless-shell-linux64/chrome-headless-shell',
  'chrome-linux/headless_shell',
]
const MAC_CHROME = '/Applications/Google Chrome.app/Contents/MacOS/Google Chrome'

export function isProgram(path: string): boolean {
  try {
    accessSync(path, constants.X_OK)
    return statSync(path).isFile()
  } catch {
    return false
  }
}

export function cacheHome(): string | undefined {
  try {
    return process.env.XDG_CACHE_HOME || join(homedir(), '.cache')
  } catch {
    return undefined
  }
}

/** Relative entries of PATH are ignored, so that no program is run from cron's working folder. */
function onPath(commands: string[]): string[] {
  const folders = (process.env.PATH ?? '/usr/bin').split(delimiter).filter((folder) => folder.startsWith('/'))
  return commands.flatMap((command) => folders.map((folder) => join(folder, command)).find(isProgram) ?? [])
}

function namesIn(folder: string): string[] {
  try {
    return readdirSync(folder)
  } catch {
    return []
  }
}

function inPlaywrightCache(): string[] {
  const cache = process.env.PLAYWRIGHT_BROWSERS_PATH || join(cacheHome() ?? '/', 'ms-playwright')
  const builds = namesIn(cache).filter((name) => name.startsWith('chromium'))
  return builds
    .sort(by((name) => -Number(name.split('-').at(-1))))
    .flatMap((build) => IN_PLAYWRIGHT_CACHE.map((program) => join(cache, build, program)))
}

/** The optional package's compressed Chromium, which runs on Linux x64 only. */
function bundledArchives(): string | undefined {
  if (process.platform !== 'linux' || process.arch !== 'x64') return undefined
  try {
    return join(dirname(createRequire(import.meta.url).resolve('@sparticuz/chromium')), '..', '..', 'bin')
  } catch {
    return undefined
  }
}

/** The first version with `@page` margin boxes, which hold the headers and footers. */
export const OLDEST_CHROMIUM = 131

export const noBrowser = (why: string): RunError =>
  new RunError(
    `Cannot print the PDF: ${why}. Install Chromium ${OLDEST_CHROMIUM} or later (apt install chromium), or set CHROMIUM_PATH to the path of such a browser. ` +
      'The other formats (--format html,json,csv,prom) and the --dump actions need no browser.',
  )

/** The browsers to try, best first, then the folder of the bundled one. If CHROMIUM_PATH is set, only that one is tried. */
export function browserCandidates(named: string | undefined): string[] {
  if (named !== undefined) {
    const [path] = named.includes('/') ? [resolve(named)].filter(isProgram) : onPath([named])
    if (!path) throw noBrowser(`CHROMIUM_PATH is set to ${named}, which does not exist or is not executable`)
    return [path]
  }
  const found = [
    ...onPath(COMMANDS),
    ...[MAC_CHROME, ...inPlaywrightCache()].filter(isProgram),
    bundledArchives() ?? [],
  ].flat()
  if (found.length === 0) throw noBrowser('no browser was found')
  return found
}
