import { existsSync } from 'node:fs'
import { homedir } from 'node:os'
import { isAbsolute, join, resolve } from 'node:path'

const FROM_HOME = /^~(\/|$)/

/** A shell expands `~` only at the start of a word, and a settings file has no shell. */
export const expandHome = (path: string): string =>
  FROM_HOME.test(path) && !existsSync(path) ? join(homedir(), path.slice(1)) : path

export interface Located {
  path: string
  warning?: string
}

/** `otherStart` is tried for a relative path that is not found from the working folder. */
export function locate(written: string, kind: 'file' | 'folder', otherStart: string | undefined): Located {
  // An earlier run may have created a folder literally named `~`. Switching to the home folder would silently lose its
  // history.
  if (FROM_HOME.test(written) && existsSync(kind === 'folder' ? '~' : written)) {
    const warning = `${resolve(written)} is used, because a folder named ~ exists in the working folder. To use your home folder instead, move the contents of that folder there and remove it.`
    return { path: written, warning }
  }
  const path = expandHome(written)
  if (/\$[{A-Z]/.test(path))
    return { path, warning: 'a $VARIABLE is not expanded. Write the full path, or start it with ~.' }
  if (otherStart === undefined || isAbsolute(path) || existsSync(path)) return { path }
  const beside = join(otherStart, path)
  return { path: existsSync(beside) ? beside : path }
}
