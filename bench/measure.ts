import { execFileSync, spawn } from 'node:child_process'
import { once } from 'node:events'
import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import type { Readable } from 'node:stream'
import { text } from 'node:stream/consumers'
import { fileURLToPath } from 'node:url'
import { readEvidence, sha256 } from '../src/archive/evidence-file.ts'
import { audit } from '../src/audit/index.ts'
import { ReportPages } from '../src/render/documents/nightly/pages.ts'
import { watchMemory } from './memory.ts'
import type { Probed } from './probe.ts'
import { SERVICE_MS, WORKERS } from './targets.ts'

const COMMAND = fileURLToPath(new URL('../src/cli/main.js', import.meta.url))
const PROBE = new URL('probe.js', import.meta.url).href
const since = (start: number) => (performance.now() - start) / 1000

/** Sampling slows the command down, so it is frequent only when memory is what we measure. */
export const SAMPLE_MS = { forTime: 200, forMemory: 20 }

/** Runs the built command as cron would. */
export async function measureRun(args: string[], settings: Record<string, string>, sampleMs = SAMPLE_MS.forTime) {
  const start = performance.now()
  const child = spawn(process.execPath, ['--import', PROBE, COMMAND, '--lang', 'en', ...args], {
    env: { ...process.env, ...settings },
    stdio: ['ignore', 'pipe', 'inherit', 'pipe'],
  })
  const stopWatching = watchMemory(child.pid ?? 0, sampleMs)
  const [output, probed, [code]] = await Promise.all([
    text(child.stdio[1] as Readable),
    text(child.stdio[3] as Readable),
    once(child, 'close'),
  ])
  const measured = { seconds: since(start), ...stopWatching(), ...(JSON.parse(probed) as Probed) }
  if (code !== 0) throw new Error(`the command ended with exit code ${code}`)
  const written = (ending: string) => output.split('\n').find((path) => path.endsWith(ending)) ?? ''
  return {
    ...measured,
    floorSeconds: (measured.requests * SERVICE_MS) / WORKERS / 1000,
    output,
    pdf: written('.pdf'),
    evidence: written('.gz'),
  }
}
export type Measured = Awaited<ReturnType<typeof measureRun>>

/** The report of a measured run, and the HTML that it gave Chromium. */
export function replay({ evidence: path }: Measured) {
  const { evidence, bytes } = readEvidence(path)
  const { report } = audit(evidence)
  const renderOptions = {
    language: 'en',
    title: undefined,
    organization: undefined,
    logo: undefined,
    evidenceHash: sha256(bytes),
  } as const
  return { report, html: () => new ReportPages(report, renderOptions, 'print').whole() }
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
