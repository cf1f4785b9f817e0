import { existsSync, readFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { fileURLToPath } from 'node:url'

// The code runs from src/ in tests and from dist/src/ once built.
const rootAbove = (folder: string): string =>
  existsSync(join(folder, 'package.json')) ? folder : rootAbove(dirname(folder))

export const PACKAGE_ROOT = rootAbove(dirname(fileURLToPath(import.meta.url)))
/** A script that `scripts/build.mjs` makes, to start in a process of its own. */
export const builtScript = (name: 'main' | 'print-process') => join(PACKAGE_ROOT, 'dist/src/cli', `${name}.js`)
export const VERSION: string = JSON.parse(readFileSync(join(PACKAGE_ROOT, 'package.json'), 'utf8')).version
