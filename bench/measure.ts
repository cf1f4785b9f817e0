import { execFileSync, spawn } from 'node:child_process'
import { once } from 'node:events'
import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { createInterface } from 'node:readline'
import { fileURLToPath } from 'node:url'
import { audit } from '../src/audit/index.ts'
import { readEvidence, sha256 } from '../src/deliver/evidence-file.ts'
import { ReportPages } from '../src/render/html.ts'
import { watchMemory } from './memory.ts'
import { SERVICE_MS, WORKERS } from './targets.ts'

const COMMAND = fileURLToPath(new URL('../src/cli/main.js', import.meta.url))
const since = (start: number) => (performance.now() - start) / 1000

/** Runs the built command. Its own log of requests tells their number, and when collection began and ended. */
export async function measureRun(args: string[], settings: Record<string, string>) {
  const start = performance.now()
  const child = spawn(process.execPath, [COMMAND, '--verbose', '--lang', 'en', ...args], {
    env: { ...process.env, ...settings },
  })
  const stopWatching = watchMemory(child.pid ?? 0)
  const requests = { count: 0, first: 0, last: 0 }
  createInterface(child.stderr).on('line', (line) => {
    if (line.startsWith('error')) console.error(line)
    const took = /^GET .*, (\d+) ms$/.exec(line)?.[1]
    if (took === undefined) return
    requests.last = since(start)
    if (requests.count++ === 0) requests.first = requests.last - Number(took) / 1000
  })
  const [output, [code]] = await Promise.all([child.stdout.toArray(), once(child, 'close')])
  const memory = stopWatching()
  if (code !== 0) throw new Error(`the command ended with exit code ${code}`)
  const paths = Buffer.concat(output).toString().split('\n')
  return {
    ...memory,
    seconds: since(start),
    requests: requests.count,
    collectionSeconds: requests.last - requests.first,
    floorSeconds: (requests.count * SERVICE_MS) / WORKERS / 1000,
    pdf: paths.find((path) => path.endsWith('.pdf')) ?? '',
    evidence: paths.find((path) => path.endsWith('.gz')) ?? '',
  }
}
export type Measured = Awaited<ReturnType<typeof measureRun>>

/** The report of a measured run, and the HTML that it gave Chromium. */
export function replay({ evidence: path }: Measured) {
  const { evidence, bytes } = readEvidence(path)
  const { report } = audit(evidence)
  const look = {
    language: 'en',
    title: undefined,
    organization: undefined,
    logo: undefined,
    evidenceHash: sha256(bytes),
  } as const
  return { report, html: () => new ReportPages(report, look, 'print').whole() }
}

export function weasyPrintSeconds(html: string, directory: string): number {
  const source = join(directory, 'baseline.html')
  writeFileSync(source, html)
  const start = performance.now()
  execFileSync('weasyprint', ['--quiet', source, join(directory, 'baseline.pdf')], { stdio: 'ignore' })
  return since(start)
}

export const pdfPages = (path: string): string[] =>
  execFileSync('pdftotext', ['-layout', path, '-'], { maxBuffer: 2 ** 30 })
    .toString()
    .split('\f')
    .slice(0, -1)
