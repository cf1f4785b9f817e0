// npm run bench [-- --config FILE]: the figures of docs/performance.md, each a ratio within this one run.
import { fork, spawnSync } from 'node:child_process'
import { once } from 'node:events'
import { mkdtempSync, rmSync, statSync } from 'node:fs'
import { cpus, tmpdir } from 'node:os'
import { join } from 'node:path'
import { parseArgs } from 'node:util'
import { type Measured, measureRun, pdfPages, replay, weasyPrintSeconds } from './measure.ts'
import type { ServerReply, ServerRequest } from './server.ts'
import { judge, WORKERS } from './targets.ts'

const directory = mkdtempSync(join(tmpdir(), 'bench-'))
process.on('exit', () => rmSync(directory, { recursive: true, force: true }))
const into = (name: string) => ['--output-dir', join(directory, name)]

async function withServer<T>(
  guests: number,
  work: (ask: (request: ServerRequest) => Promise<ServerReply>) => Promise<T>,
): Promise<T> {
  const server = fork(new URL('server.js', import.meta.url), [`${guests}`])
  await once(server, 'message')
  try {
    return await work(async (request) => {
      server.send(request)
      return (await once(server, 'message'))[0]
    })
  } finally {
    server.disconnect()
  }
}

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
  judge('collection / its floor', run.collectionSeconds / run.floorSeconds, 1.5)
  judge("Node's peak memory", run.nodeMb, 400, ' MB')
  judge(`PDF size (${pages.length} pages)`, statSync(run.pdf).size / 1e6, 5, ' MB')
  judge('pages of summary', pageOf('Changes since the previous report') - pageOf('Summary'), 1)
  judge('guests left out of the PDF', report.guests.filter(({ vmid }) => !protection.has(`${vmid}`)).length, 0)
  const baseline = weasyPrintSeconds(html(), directory)
  judge(`whole run / WeasyPrint printing alone (${baseline.toFixed(0)} s)`, run.seconds / baseline, 1 / 3)
}

async function benchGenerated(
  guests: number,
  more?: (run: Measured, ask: Parameters<Parameters<typeof withServer>[1]>[0]) => Promise<void>,
) {
  return withServer(guests, async (ask) => {
    const run = await measureRun(into(`${guests}`), (await ask({ nightsAgo: 0 })).settings)
    describe(`${guests} guests`, run)
    await more?.(run, ask)
    return run
  })
}

const { config } = parseArgs({ options: { config: { type: 'string' } } }).values
const lacking = ['weasyprint', 'pdftotext'].filter((tool) => spawnSync(tool, ['--help']).error)
if (lacking.length > 0) {
  console.error(`The benchmark needs ${lacking.join(' and ')}: apt install weasyprint poppler-utils`)
  process.exit(1)
}
console.log(`Node.js ${process.versions.node}, ${cpus().length} cores, ${cpus()[0]?.model}`)

if (config) {
  const run = await measureRun(['--config', config, ...into('given')], {})
  describe('first run', run)
  const again = await measureRun(['--config', config, ...into('given')], {})
  describe('with history', again)
  judge('requests per guest, with history', again.requests / replay(run).report.guests.length, 1.5)
  judgeFirstRun(run)
} else {
  const small = await benchGenerated(300)
  await benchGenerated(1000, async (run, ask) => {
    const { settings, peakInFlight } = await ask({ nightsAgo: 1 })
    await measureRun(['--format', 'json', ...into('nightly')], settings)
    await ask({ nightsAgo: 0 })
    const nextNight = await measureRun(into('nightly'), settings)
    describe('the next night', nextNight)
    judge('requests in flight', peakInFlight, WORKERS)
    judge('requests per guest, the next night', nextNight.requests / 1000, 1.5)
    judge("Node's peak memory, the next night", nextNight.nodeMb, 400, ' MB')
    judgeFirstRun(run)
  })
  const large = await benchGenerated(3000)
  judge('time, 3,000 guests / 300', large.seconds / small.seconds, 11)
  judge("Node's peak memory, 3,000 guests / 300", large.nodeMb / small.nodeMb, 11)
  judge('peak memory with the browser, 3,000 guests / 300', large.totalMb / small.totalMb, 11)
}
