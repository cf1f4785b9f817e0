import { parseBoolean, parsePropertyString, splitList } from './property-string.ts'
import { type Keep, keepFrom } from './prune.ts'
import { type Selection, selectionOf } from './selection.ts'

export interface VzdumpCommand {
  selection: Selection
  storage: string | null
  dumpdir: string | null
  /** False with `--remove 0`, which is how the web interface starts a manual backup. */
  prunes: boolean
  /** Its own retention, if it names one. */
  keep?: Keep
  excludePaths?: string[]
  /** Started by a schedule, which passes `--quiet 1`. */
  scheduled?: true
}

const vmidsIn = (text: string) =>
  splitList(text)
    .filter((id) => /^\d{1,9}$/.test(id))
    .map(Number)

/** Shell words, so that a quoted note holding `--storage` is not read as an option. */
function* words(line: string): Generator<{ text: string; quoted: boolean }> {
  for (const [word] of line.matchAll(/(?:'[^']*'?|"[^"]*"?|\\.?|[^\s'"\\])+/g)) {
    yield { text: word.replace(/'([^']*)'?|"([^"]*)"?|\\(.?)/g, '$1$2$3'), quoted: /^['"]/.test(word) }
  }
}

/** Reads what follows `vzdump` on a task log's command line. */
export function parseVzdumpCommand(line: string): VzdumpCommand {
  const options = new Map<string, string>()
  const vmids: number[] = []
  const excludePaths: string[] = []
  let option: string | null = null
  for (const { text, quoted } of words(line)) {
    if (!quoted && text.startsWith('--')) {
      option = text.slice(2)
      options.set(option, '1')
    } else if (option === null) vmids.push(...vmidsIn(text))
    else {
      options.set(option, text)
      if (option === 'exclude-path') excludePaths.push(...text.split('\0').filter(Boolean))
      option = null
    }
  }
  const retention =
    options.get('prune-backups') ?? (options.has('maxfiles') ? `keep-last=${options.get('maxfiles')}` : undefined)
  return {
    selection: selectionOf({
      pool: options.get('pool') ?? null,
      vmids,
      all: parseBoolean(options.get('all')) === true,
      exclude: vmidsIn(options.get('exclude') ?? ''),
    }),
    storage: options.get('storage') ?? null,
    dumpdir: options.get('dumpdir') ?? null,
    prunes: parseBoolean(options.get('remove')) !== false,
    ...(retention === undefined ? {} : { keep: keepFrom(parsePropertyString(retention)) }),
    ...(parseBoolean(options.get('quiet')) ? { scheduled: true } : {}),
    ...(excludePaths.length > 0 ? { excludePaths } : {}),
  }
}
