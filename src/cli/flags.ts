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
  'generate-pdf': 'write the report and print the path of each file (default)',
  'check-config': 'validate settings and policy without the network',
  'check-api': "try each endpoint and check the tokens' privileges",
  'dump-inventory': 'print PBS storages, jobs and guests as JSON',
  'dump-coverage': 'print the coverage of each guest as JSON',
  'dump-report-data': 'print the whole report as JSON',
  'dump-metrics': 'print Prometheus metrics',
  explain: "print one guest's case: its plans, backups, reasons and fix",
  verify: 'check a report, or a folder of them, against its manifest',
  setup: 'ask for the servers and the mail, write the settings, and make the first report',
  'check-delivery': 'send a test by mail and webhook',
  status: 'print the state of the newest report, as a Nagios plugin',
}

const ARGUMENTS: Record<string, string> = { explain: ' <vmid>', verify: ' <path>' }

const EXIT_CODES = `
Exit codes: 0 done, 1 no report or a failed check, 2 wrong flags, settings or policy,
3 backup evidence missing or a delivery failed, 4 --fail-on reached.
--status exits as Nagios plugins do: 0 OK, 1 WARNING, 2 CRITICAL, 3 UNKNOWN.`

const gather = (value: string, earlier: string[] = []) => [...earlier, value]

function command(): Command {
  const program = new Command('pve-backup-report').description(
    'Audits Proxmox VE and Proxmox Backup Server backups, and writes a PDF.',
  )
  program.optionsGroup('Actions (one per run):')
  for (const [name, help] of Object.entries(ACTIONS)) program.option(`--${name}${ARGUMENTS[name] ?? ''}`, help)
  return program
    .optionsGroup('Options:')
    .option('--demo', 'use the built-in site; no settings needed; with --cluster all, its three clusters')
    .option('--from-evidence <file>', 'use stored evidence instead of the servers (repeatable)', gather)
    .option('--cluster <name>', 'report on this cluster alone (repeatable)', gather)
    .option('--period <period>', 'report on stored nights: 2026-11, 2026-Q4, 2026, last-month, FROM..TO')
    .option('--config <file>', 'settings file (default: ./.env, else /etc/pve-backup-report/settings.env)')
    .option('--lang <fr|en>', "the report's language")
    .option('--output-dir <dir>', 'where reports are written')
    .option('--format <list>', `any of ${FORMATS.join(',')} (default: ${DEFAULT_FORMAT})`)
    .option('--fail-on <at-risk|unprotected>', 'exit 4 if a guest has this verdict or a worse one')
    .option('--quiet', 'print nothing when all is well')
    .option('--verbose', 'log each request to stderr')
    .version(VERSION, '--version', 'print the version')
    .helpOption('-h, --help', 'print this help')
    .addHelpText('after', EXIT_CODES)
    .allowUnknownOption()
    .allowExcessArguments()
    .configureOutput({ outputError: () => {} })
    .exitOverride()
}

function combinationFaults(actions: ActionName[], given: (name: string) => boolean): string[] {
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
      .map(([name]) => `--${name} does not go with --${action}.`),
  ]
}

const OTHER_RUNS = [...Object.keys(ACTIONS), 'demo', 'from-evidence', 'period', 'help', 'version']
  .filter((name) => name !== 'generate-pdf')
  .map((name) => `--${name}`)

/** One fault for each mistyped option, whose value is part of the same mistake and may be a secret. */
function unknownWords({ options, args }: Command): { fault: string; meant: string | undefined }[] {
  const known = [...options.flatMap(({ long }) => long ?? []), '--help']
  const isValue = (index: number) => /^-[^=]*$/.test(args[index - 1] ?? '') && !args[index]?.startsWith('-')
  return args
    .filter((_word, index) => !isValue(index))
    .map((written) => {
      const word = written.replace(/=.*/s, '')
      const meant = nearest(word, known)
      const advice = meant ? `: did you mean ${meant}?` : '. See --help.'
      return { fault: `Unknown ${word.startsWith('-') ? 'option' : 'argument'} ${word}${advice}`, meant }
    })
}

/** Null when the flags asked only for the help or the version, which has been printed. */
export function parseFlags(argv: string[]): Flags | null {
  const program = command()
  const faults: string[] = []
  try {
    program.parse(argv, { from: 'user' })
  } catch (error) {
    if (!(error instanceof CommanderError)) throw error
    if (error.exitCode === 0) return null
    faults.push(`${error.message.replace(/^error: /, '')}. See --help.`)
  }
  const unknown = unknownWords(program)
  faults.push(...unknown.map(({ fault }) => fault))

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
        faults.push(`--${name} "${text}" is not valid: ${error.message}.`)
        return []
      }
    })
  const value = <T>(name: string, parse: (text: string) => T): T | undefined => values(name, parse)[0]
  const unclear = faults.length > 0
  const actions = (Object.keys(ACTIONS) as ActionName[]).filter(given)
  faults.push(...combinationFaults(actions, given))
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
    faults,
    unclear,
    mayMeanAnotherRun: unknown.some(({ meant = '' }) => OTHER_RUNS.includes(meant)),
  }
}
