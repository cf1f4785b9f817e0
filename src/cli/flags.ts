import { Command, CommanderError } from 'commander'
import { DEFAULT_FORMAT, FORMATS } from '../archive/formats.ts'
import { toLanguage } from '../config/output.ts'
import { VERSION } from '../config/package.ts'
import { expandHome } from '../config/paths.ts'
import { BadValue, toChoice, toNumber } from '../config/reader.ts'
import { nearest } from '../config/suggest.ts'
import { unique } from '../model/lists.ts'
import type { ActionName, Flags } from '../run/flags.ts'

const ACTIONS: Record<ActionName, string> = {
  'generate-pdf': 'write the report, and print the path of each file (this is the default)',
  'check-config': 'check the settings and the policy file, without contacting any server',
  'check-api': 'check that each server answers and that its API token has the privileges it needs',
  'dump-inventory': 'print the PBS storages, backup jobs and guests as JSON',
  'dump-coverage': 'print which backup jobs cover each guest, as JSON',
  'dump-report-data': 'print the whole report as JSON',
  'dump-metrics': 'print the metrics for Prometheus',
  explain: "explain one guest's verdict: its backup jobs, its backups, and what to fix",
  verify: 'check that a stored report, or a folder of reports, has not been changed',
  setup: 'ask about your servers and mail, write the settings file, and make a first report',
  'check-delivery': 'send a test message by mail and to the webhook',
  status: 'print the result of the latest report in one line, as a Nagios plugin',
}

const ARGUMENTS: Record<string, string> = { explain: ' <vmid>', verify: ' <path>' }

const AFTER_OPTIONS = `
To see a sample report, run with --demo. To report on your own servers, start
with --setup.

Exit codes:
  0  The command succeeded. The report may still show unprotected guests.
  1  The report could not be made, or a check failed.
  2  An option, a setting or the policy file is not valid.
  3  Some backup data could not be read, or the report could not be sent.
  4  A guest has the verdict given to --fail-on, or a worse one.
--status uses the Nagios codes instead: 0 OK, 1 WARNING, 2 CRITICAL, 3 UNKNOWN.`

const appendValue = (value: string, earlier: string[] = []) => [...earlier, value]

function command(): Command {
  const program = new Command('pve-backup-report').description(
    'Reports which guests could be restored today, which could not, and what to do. It reads Proxmox VE (PVE) and Proxmox Backup Server (PBS), and changes nothing on them.',
  )
  program.optionsGroup('Actions (choose one):')
  for (const [name, help] of Object.entries(ACTIONS)) program.option(`--${name}${ARGUMENTS[name] ?? ''}`, help)
  return program
    .optionsGroup('Options:')
    .option('--demo', 'use built-in sample data, which needs no settings (add --cluster all to see three clusters)')
    .option(
      '--from-evidence <file>',
      'make the report from a stored .evidence.json.gz file instead of the servers (repeat for each cluster)',
      appendValue,
    )
    .option('--cluster <name>', 'report only on this cluster (can be repeated)', appendValue)
    .option(
      '--period <period>',
      'summarize the stored reports of a period, such as 2026-11, 2026-Q4, 2026, last-month or 2026-11-01..2026-11-15',
    )
    .option(
      '--config <file>',
      'the settings file (default: ./.env if it exists, otherwise /etc/pve-backup-report/settings.env)',
    )
    .option('--lang <fr|en>', 'the language of the report')
    .option('--output-dir <dir>', 'the folder where reports are stored')
    .option('--format <list>', `the formats to write: one or more of ${FORMATS.join(',')} (default: ${DEFAULT_FORMAT})`)
    .option('--fail-on <at-risk|unprotected>', 'exit with code 4 if a guest has this verdict or a worse one')
    .option('--quiet', 'print only warnings and errors')
    .option('--verbose', 'log each request to stderr')
    .version(VERSION, '--version', 'print the version')
    .helpOption('-h, --help', 'print this help')
    .addHelpText('after', AFTER_OPTIONS)
    .allowUnknownOption()
    .allowExcessArguments()
    .configureOutput({ outputError: () => {} })
    .exitOverride()
}

function combinationErrors(actions: ActionName[], given: (name: string) => boolean): string[] {
  const [action = 'generate-pdf'] = actions
  const audits = action === 'generate-pdf' || action === 'explain' || action.startsWith('dump-')
  const applies = {
    'from-evidence': audits,
    'fail-on': audits,
    demo: audits || action === 'check-config' || action === 'check-api',
    cluster: audits || action === 'check-api' || action === 'status',
    period: action === 'generate-pdf' || action === 'dump-report-data' || action === 'explain',
  }
  return [
    ...(actions.length > 1 ? [`Choose one action, not ${actions.map((name) => `--${name}`).join(' and ')}.`] : []),
    ...[
      ['demo', 'from-evidence'],
      ['period', 'from-evidence'],
      ['period', 'fail-on'],
      ['quiet', 'verbose'],
    ]
      .filter((pair) => pair.every(given))
      .map(([a, b]) => `Choose --${a} or --${b}, not both.`),
    ...Object.entries(applies)
      .filter(([name, fits]) => given(name) && !fits)
      .map(([name]) => `--${name} cannot be used with --${action}. Remove one of them.`),
  ]
}

const OTHER_RUNS = [...Object.keys(ACTIONS), 'demo', 'from-evidence', 'period', 'help', 'version']
  .filter((name) => name !== 'generate-pdf')
  .map((name) => `--${name}`)

/** One error for each unknown option. The value that follows it is not repeated, since it may be a secret. */
function unknownWords({ options, args }: Command): { message: string; meant: string | undefined }[] {
  const known = [...options.flatMap(({ long }) => long ?? []), '--help']
  const isValue = (index: number) => /^-[^=]*$/.test(args[index - 1] ?? '') && !args[index]?.startsWith('-')
  return args
    .filter((_word, index) => !isValue(index))
    .map((written) => {
      const word = written.replace(/=.*/s, '')
      const meant = nearest(word, known)
      const advice = meant ? `: did you mean ${meant}?` : '. See --help.'
      return { message: `Unknown ${word.startsWith('-') ? 'option' : 'argument'} ${word}${advice}`, meant }
    })
}

function commanderMessage({ message }: CommanderError): string {
  const [, option] = /option '(.+)' argument missing/.exec(message) ?? []
  return option ? `The option ${option} needs a value` : message.replace(/^error: /, '')
}

/** Returns null after printing the help or the version. */
export function parseFlags(argv: string[]): Flags | null {
  const program = command()
  const errors: string[] = []
  try {
    program.parse(argv, { from: 'user' })
  } catch (error) {
    if (!(error instanceof CommanderError)) throw error
    if (error.exitCode === 0) return null
    errors.push(`${commanderMessage(error)}. See --help.`)
  }
  const unknown = unknownWords(program)
  errors.push(...unknown.map(({ message }) => message))

  const raw = (name: string): unknown =>
    program.getOptionValue(name.replace(/-(.)/g, (_dash, letter: string) => letter.toUpperCase()))
  const given = (name: string) => raw(name) !== undefined
  const values = <T>(name: string, parse: (text: string) => T): T[] =>
    [raw(name) ?? []].flat().flatMap((text) => {
      try {
        if (text === '') throw new BadValue('it is empty')
        return [parse(`${text}`)]
      } catch (error) {
        if (!(error instanceof BadValue)) throw error
        errors.push(`--${name} "${text}" is not valid: ${error.message}.`)
        return []
      }
    })
  const value = <T>(name: string, parse: (text: string) => T): T | undefined => values(name, parse)[0]
  const hasUnknownWords = errors.length > 0
  const actions = (Object.keys(ACTIONS) as ActionName[]).filter(given)
  errors.push(...combinationErrors(actions, given))
  return {
    action: actions[0] ?? 'generate-pdf',
    verify: value('verify', expandHome),
    explain: value('explain', toNumber(1, 999_999_999)),
    demo: given('demo'),
    fromEvidence: unique(values('from-evidence', expandHome)),
    clusters: unique(values('cluster', (name) => name.trim())),
    period: value('period', String),
    config: value('config', expandHome),
    language: value('lang', toLanguage),
    outputDirectory: value('output-dir', String),
    formats: value('format', (list) => unique(list.split(',').map(toChoice(FORMATS)))) ?? [DEFAULT_FORMAT],
    failOn: value('fail-on', toChoice(['at-risk', 'unprotected'] as const)),
    quiet: given('quiet'),
    verbose: given('verbose'),
    errors: errors,
    hasUnknownWords,
    mayMeanAnotherRun: unknown.some(({ meant = '' }) => OTHER_RUNS.includes(meant)),
  }
}
