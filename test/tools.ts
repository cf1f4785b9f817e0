import { existsSync, mkdtempSync, readFileSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import fc from 'fast-check'
import { onTestFinished } from 'vitest'

const SAMPLES = new URL('../../shared/samples/', import.meta.url)

/** Public captures are not part of the project; the tests that read them skip where they are absent. */
export const hasSamples = existsSync(SAMPLES)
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

export const SEEDED = { seed: 20_260_614 }

export const anyZone = fc.constantFrom('UTC', 'Europe/Paris', 'America/Los_Angeles', 'Asia/Kolkata')

/** A retention with at least one option. */
export const anyKeep = fc.dictionary(
  fc.constantFrom('last', 'hourly', 'daily', 'weekly', 'monthly', 'yearly'),
  fc.integer({ min: 1, max: 5 }),
  { minKeys: 1, noNullPrototype: true },
)
