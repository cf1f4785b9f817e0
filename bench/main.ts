// npm run bench [-- PART... | --config FILE]: measures the figures of docs/performance.md.
import { spawnSync } from 'node:child_process'
import { mkdtempSync, rmSync } from 'node:fs'
import { cpus, tmpdir } from 'node:os'
import { join } from 'node:path'
import { parseArgs } from 'node:util'
import { errorText } from '../src/model/errors.ts'
import { benchEstate } from './estate.ts'
import { benchFolder } from './folder.ts'
import { benchGiven, benchGrowth, benchMemory, benchSpeed } from './nightly.ts'
import { benchPeriod } from './period.ts'

const PARTS = new Map<string, (directory: string) => Promise<void>>([
  ['speed', benchSpeed],
  ['memory', benchMemory],
  ['growth', benchGrowth],
  ['estate', benchEstate],
  ['period', benchPeriod],
  ['folder', benchFolder],
])
const USAGE = `Name any of the parts ${[...PARTS.keys()].join(', ')}, or give --config FILE.`

function exitWithUsageError(message: string): never {
  console.error(message)
  process.exit(2)
}

function parseCommandLine() {
  try {
    return parseArgs({ options: { config: { type: 'string' } }, allowPositionals: true })
  } catch (error) {
    exitWithUsageError(`${errorText(error)}. ${USAGE}`)
  }
}

const { values, positionals } = parseCommandLine()
if (positionals.some((name) => values.config || !PARTS.has(name))) exitWithUsageError(USAGE)
const chosen = [...PARTS].filter(([name]) => positionals.length === 0 || positionals.includes(name))
const missingTools = ['weasyprint', 'pdftotext'].filter((tool) => spawnSync(tool, ['--help']).error)
if (missingTools.length > 0 && chosen.some(([name]) => name === 'speed'))
  exitWithUsageError(`The benchmark needs ${missingTools.join(' and ')}: apt install weasyprint poppler-utils`)

const directory = mkdtempSync(join(tmpdir(), 'bench-'))
process.on('exit', () => rmSync(directory, { recursive: true, force: true }))
console.log(`Node.js ${process.versions.node}, ${cpus().length} cores, ${cpus()[0]?.model}`)

if (values.config) await benchGiven(directory, values.config)
else {
  for (const [name, measure] of chosen) {
    console.log(`\n${name}`)
    const start = performance.now()
    await measure(directory)
    console.log(`      This part took ${Math.round((performance.now() - start) / 1000)} s.`)
  }
}
