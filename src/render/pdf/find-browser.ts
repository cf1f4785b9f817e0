import { accessSync, constants, existsSync, readdirSync, statSync } from 'node:fs'
import { homedir } from 'node:os'
import { delimiter, join } from 'node:path'
import { by } from '../../model/lists.ts'

const COMMANDS = [
  'chromium',
  'chromium-browser',
  'google-chrome-stable',
  'google-chrome',
  'chromium-headless-shell',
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

/** Only absolute folders: cron's working folder is no place to find a program in. */
export function onPath(commands: string[]): string[] {
  const folders = (process.env.PATH ?? '/usr/bin').split(delimiter).filter((folder) => folder.startsWith('/'))
  return commands.flatMap((command) => folders.map((folder) => join(folder, command)).find(isProgram) ?? [])
}

function inPlaywrightCache(): string[] {
  const cache = process.env.PLAYWRIGHT_BROWSERS_PATH || join(cacheHome() ?? '/', 'ms-playwright')
  const builds = existsSync(cache) ? readdirSync(cache).filter((name) => name.startsWith('chromium')) : []
  return builds
    .sort(by((name) => -Number(name.split('-').at(-1))))
    .flatMap((build) => IN_PLAYWRIGHT_CACHE.map((program) => join(cache, build, program)))
}

/** The browsers on this machine, best first. */
export const installedBrowsers = (): string[] => [
  ...onPath(COMMANDS),
  ...[MAC_CHROME, ...inPlaywrightCache()].filter(isProgram),
]
