// A nightly run of one cluster: its speed at 1,000 guests, its memory, and how both grow.
import { statSync } from 'node:fs'
import { join } from 'node:path'
import { Translator } from '../src/render/i18n/translator.ts'
import { type Measured, measureRun, pdfPages, replay, SAMPLE_MS, weasyPrintSeconds } from './measure.ts'
import { type ServedSite, withServedSite } from './site.ts'
import { judge, WORKERS } from './targets.ts'

const into = (...path: string[]) => ['--output-dir', join(...path)]

function describe(label: string, run: Measured): void {
  const { seconds, collectionSeconds, requests, nodeMb, totalMb } = run
  const collection = `${requests} requests in ${collectionSeconds.toFixed(1)} s`
  console.log(
    `      ${label}: ${seconds.toFixed(1)} s, ${collection}, Node ${nodeMb.toFixed(0)} MB, with the browser ${totalMb.toFixed(0)} MB`,
  )
}

/** WeasyPrint runs right after the command, because the speed of a shared host can change by half within minutes. */
function overWeasyPrint(run: Measured, directory: string): number {
  const baseline = weasyPrintSeconds(replay(run).html(), directory)
  console.log(`      WeasyPrint: ${baseline.toFixed(1)} s`)
  return run.seconds / baseline
}

/** The index of the page on which a section starts. The cover and the contents are skipped. */
function pageOf(section: 'summary' | 'actions' | 'protection' | 'calendar', pages: string[]): number {
  const title = new Translator('en', 'UTC').text(`section.${section}`)
  const isHeading = (line: string) => /^\s*\d+\s+(.*?)\s{2}/.exec(line)?.[1] === title
  const found = pages.findIndex((page, index) => index > 1 && page.split('\n').some(isHeading))
  if (found < 0) throw new Error(`The PDF has no section "${title}".`)
  return found
}

function judgeFirstRun(run: Measured, ratioToWeasyPrint: number): void {
  const { report } = replay(run)
  const pages = pdfPages(run.pdf)
  const protection = new Set(
    pages
      .slice(pageOf('protection', pages), pageOf('calendar', pages) + 1)
      .join(' ')
      .split(/\s+/),
  )
  judge('requests in flight', run.peakInFlight, WORKERS)
  judge('collection / its floor', run.collectionSeconds / run.floorSeconds, 1.5)
  judge(`PDF size (${pages.length} pages)`, statSync(run.pdf).size / 1e6, 5, ' MB')
  judge('pages of summary', pageOf('actions', pages) - pageOf('summary', pages), 1)
  judge('guests left out of the PDF', report.guests.filter(({ vmid }) => !protection.has(`${vmid}`)).length, 0)
  judge('whole run / WeasyPrint printing alone', ratioToWeasyPrint, 0.33)
}

async function timedRun(label: string, ...run: Parameters<typeof measureRun>): Promise<Measured> {
  const measured = await measureRun(...run)
  describe(label, measured)
  return measured
}

function judgeNode(first: Measured, withHistory: Measured): void {
  judge("Node's peak memory", first.nodeMb, 400, ' MB')
  judge("Node's peak memory, with history", withHistory.nodeMb, 400, ' MB')
}

const judgeRequests = (withHistory: Measured, guests: number) =>
  judge('requests per guest, with history', withHistory.requests / guests, 1.5)

/** Stores the previous night's report in a folder. */
async function makeHistory({ settings, rewind }: ServedSite, output: string[]): Promise<void> {
  await rewind(1)
  await measureRun(['--format', 'json', ...output], settings)
  await rewind(0)
}

export async function benchGiven(directory: string, config: string): Promise<void> {
  const args = ['--config', config, ...into(directory, 'given')]
  const [first, second] = [await timedRun('first run', args, {}), await timedRun('second run', args, {})]
  judgeRequests(second, replay(first).report.guests.length)
  judgeNode(first, second)
  judgeFirstRun(first, overWeasyPrint(first, directory))
}

const medianOf = <T>(three: readonly [T, T, T], figure: (one: T) => number): T =>
  three.toSorted((a, b) => figure(a) - figure(b))[1] ?? three[0]

export function benchSpeed(directory: string): Promise<void> {
  return withServedSite(1000, async ({ settings, serviceMs }) => {
    // This run makes the servers build their answers.
    await measureRun(['--format', 'json', ...into(directory, 'warming')], settings)
    await serviceMs()
    const once = async (number: number) => {
      const run = await timedRun('1000 guests', into(directory, `speed-${number}`), settings)
      return { run, ratio: overWeasyPrint(run, directory) }
    }
    // Other work on the host can slow one run by a third.
    const rounds = [await once(1), await once(2), await once(3)] as const
    console.log(`      PVE spent ${(await serviceMs()).toFixed(2)} ms on a request`)
    judgeFirstRun(medianOf(rounds, ({ run }) => run.seconds).run, medianOf(rounds, ({ ratio }) => ratio).ratio)
  })
}

/** Measures a site's first run, then a run that has the previous night's evidence. */
function bothNights(guests: number, directory: string): Promise<[Measured, Measured]> {
  return withServedSite(guests, async (site) => {
    const run = (label: string, output: string[]) => timedRun(label, output, site.settings, SAMPLE_MS.forMemory)
    const nightly = into(directory, `nightly-${guests}`)
    await makeHistory(site, nightly)
    const first = await run(`${guests} guests`, into(directory, `first-${guests}`))
    return [first, await run(`${guests} guests, with history`, nightly)]
  })
}

export async function benchMemory(directory: string): Promise<void> {
  const judgeTotal = async (guests: number, limit: number) => {
    const peaks = (await bothNights(guests, directory)).map(({ totalMb }) => totalMb)
    judge(`peak memory with the browser, ${guests} guests`, Math.max(...peaks), limit, ' MB')
  }
  await judgeTotal(100, 450)
  const [first, withHistory] = await bothNights(1000, directory)
  judgeNode(first, withHistory)
  judgeRequests(withHistory, 1000)
  await judgeTotal(3000, 1000)
}

export async function benchGrowth(directory: string): Promise<void> {
  const atSize = (guests: number) =>
    withServedSite(guests, ({ settings }) => timedRun(`${guests} guests`, into(directory, `${guests}`), settings))
  const [small, large] = [await atSize(300), await atSize(3000)]
  judge('time, 3,000 guests / 300', large.seconds / small.seconds, 11)
  judge("Node's peak memory, 3,000 guests / 300", large.nodeMb / small.nodeMb, 11)
  judge('peak memory with the browser, 3,000 guests / 300', large.totalMb / small.totalMb, 11)
}
