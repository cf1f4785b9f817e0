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
  // Moving the reports would lose their history without a word.
  if (FROM_HOME.test(written) && existsSync(kind === 'folder' ? '~' : written)) {
    const warning = `${resolve(written)} is used, since a folder named ~ is there. Move what it holds and remove it, for ~ to mean the home folder.`
    return { path: written, warning }
  }
  const path = expandHome(written)
  if (/\$[{A-Z]/.test(path)) return { path, warning: 'a $VARIABLE is not expanded. Write the path in full, or from ~.' }
  if (otherStart === undefined || isAbsolute(path) || existsSync(path)) return { path }
  const beside = join(otherStart, path)
  return { path: existsSync(beside) ? beside : path }
}
