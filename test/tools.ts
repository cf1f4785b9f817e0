import { existsSync, mkdtempSync, readFileSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import fc from 'fast-check'
import { onTestFinished } from 'vitest'

const SAMPLES = new URL('../../shared/samples/', import.meta.url)

/** Public captures are not part of the project. Where they are absent, their tests skip, or fail under REQUIRE_TOOLS. */
export const hasSamples = Boolean(process.env.REQUIRE_TOOLS && !process.env.WITHOUT_SAMPLES) || existsSync(SAMPLES)
export const sampleText = (name) => readFileSync(new URL(name, SAMPLES), 'utf8')
export const sample = (name) => JSON.parse(sampleText(name))

export const toolPath = (name) =>
  [...process.env.PATH.split(':'), '/usr/sbin'].map((folder) => join(folder, name)).find((path) => existsSync(path))
export const hasTool = (name) => Boolean(process.env.REQUIRE_TOOLS || toolPath(name))

export function tempDir() {
  const path = mkdtempSync(join(tmpdir(), 'test-'))
  onTestFinished(() => rmSync(path, { recursive: true, force: true }))
  return path
}

/** The long sweeps run every assertion on a share of their cases, and on all of them with THOROUGH=1, as in CI. */
const isThorough = Boolean(process.env.THOROUGH)
export const rounds = (quick, thorough) => (isThorough ? thorough : quick)
export const oneIn = (step, cases, first = 0) =>
  cases.filter((_case, index) => isThorough || index % step === first % step)

export const SEEDED = { seed: 20_260_614 }

export const anyZone = fc.constantFrom('UTC', 'Europe/Paris', 'America/Los_Angeles', 'Asia/Kolkata')

/** A retention with at least one option. */
export const anyKeep = fc.dictionary(
  fc.constantFrom('last', 'hourly', 'daily', 'weekly', 'monthly', 'yearly'),
  fc.integer({ min: 1, max: 5 }),
  { minKeys: 1, noNullPrototype: true },
)
