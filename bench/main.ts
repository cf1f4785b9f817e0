// npm run bench [-- --config FILE]: the figures of docs/performance.md, each a ratio within this one run.
import { spawnSync } from 'node:child_process'
import { mkdtempSync, rmSync, statSync } from 'node:fs'
import { cpus, tmpdir } from 'node:os'
import { join } from 'node:path'
import { parseArgs } from 'node:util'
import { type Measured, measureRun, pdfPages, replay, weasyPrintSeconds } from './measure.ts'
import { withServedSite } from './site.ts'
import { judge, WORKERS } from './targets.ts'

const directory = mkdtempSync(join(tmpdir(), 'bench-'))
process.on('exit', () => rmSync(directory, { recursive: true, force: true }))
const into = (name: string) => ['--output-dir', join(directory, name)]

function describe(label: string, run: Measured): void {
  const { seconds, collectionSeconds, requests, nodeMb, totalMb } = run
  const collection = `${requests} requests in ${collectionSeconds.toFixed(1)} s`
  console.log(
    `      ${label}: ${seconds.toFixed(1)} s, ${collection}, Node ${nodeMb.toFixed(0)} MB, with the browser ${totalMb.toFixed(0)} MB`,
  )
}

function judgeFirstRun(run: Measured): void {
  const { report, html } = replay(run)
  const pages = pdfPages(run.pdf)
  const pageOf = (title: string) =>
    pages.findIndex((page, index) => index > 1 && new RegExp(`^\\s*\\d+\\s+${title}\\s{2}`, 'm').test(page))
  const protection = new Set(
    pages
      .slice(pageOf('Protection per guest'), pageOf('30-day calendar') + 1)
      .join(' ')
      .split(/\s+/),
  )
  judge('requests in flight', run.peakInFlight, WORKERS)
  judge('collection / its floor', run.collectionSeconds / run.floorSeconds, 1.5)
  judge("Node's peak memory", run.nodeMb, 400, ' MB')
  judge(`PDF size (${pages.length} pages)`, statSync(run.pdf).size / 1e6, 5, ' MB')
  judge('pages of summary', pageOf('What to do') - pageOf('Summary'), 1)
  judge('guests left out of the PDF', report.guests.filter(({ vmid }) => !protection.has(`${vmid}`)).length, 0)
  const baseline = weasyPrintSeconds(html(), directory)
  judge(`whole run / WeasyPrint printing alone (${baseline.toFixed(0)} s)`, run.seconds / baseline, 1 / 3)
}

async function timedRun(label: string, args: string[], settings: Record<string, string>): Promise<Measured> {
  const run = await measureRun(args, settings)
  describe(label, run)
  return run
}

function judgeWithHistory(run: Measured, guests: number): void {
  judge('requests per guest, with history', run.requests / guests, 1.5)
  judge("Node's peak memory, with history", run.nodeMb, 400, ' MB')
}

async function benchGiven(config: string): Promise<void> {
  const args = ['--config', config, ...into('given')]
  const run = await timedRun('first run', args, {})
  judgeWithHistory(await timedRun('second run', args, {}), replay(run).report.guests.length)
  judgeFirstRun(run)
}

async function benchGenerated(): Promise<void> {
  const atSize = (guests: number) =>
    withServedSite(guests, ({ settings }) => timedRun(`${guests} guests`, into(`${guests}`), settings))
  const [small, large] = [await atSize(300), await atSize(3000)]
  const { medium, nextNight } = await withServedSite(1000, async ({ settings, rewind }) => {
    // The night before makes the history, and warms the servers, as real ones are.
    await rewind(1)
    await measureRun(['--format', 'json', ...into('nightly')], settings)
    await rewind(0)
    return {
      nextNight: await timedRun('1000 guests, with history', into('nightly'), settings),
      medium: await timedRun('1000 guests', into('1000'), settings),
    }
  })
  judgeFirstRun(medium)
  judgeWithHistory(nextNight, 1000)
  judge('time, 3,000 guests / 300', large.seconds / small.seconds, 11)
  judge("Node's peak memory, 3,000 guests / 300", large.nodeMb / small.nodeMb, 11)
  judge('peak memory with the browser, 3,000 guests / 300', large.totalMb / small.totalMb, 11)
}

const { config } = parseArgs({ options: { config: { type: 'string' } } }).values
const lacking = ['weasyprint', 'pdftotext'].filter((tool) => spawnSync(tool, ['--help']).error)
if (lacking.length > 0) {
  console.error(`The benchmark needs ${lacking.join(' and ')}: apt install weasyprint poppler-utils`)
  process.exit(1)
}
console.log(`Node.js ${process.versions.node}, ${cpus().length} cores, ${cpus()[0]?.model}`)

await (config ? benchGiven(config) : benchGenerated())
