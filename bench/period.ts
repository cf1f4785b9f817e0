// Compares the period report of a year at 1,000 guests with one nightly run of that site.
import { readFileSync, statSync } from 'node:fs'
import { join } from 'node:path'
import { redated } from '../fixtures/redated.ts'
import { Catalogue } from '../src/archive/catalogue.ts'
import { packEvidence, readEvidence } from '../src/archive/evidence-file.ts'
import { baseName, EVIDENCE, prepareFolder } from '../src/archive/folder.ts'
import { seriesOf } from '../src/archive/manifest.ts'
import { publish } from '../src/archive/publish.ts'
import type { Night, NightGuest } from '../src/model/night.ts'
import { Period } from '../src/model/period.ts'
import { DAY, dayNumber, isoDate } from '../src/proxmox/time.ts'
import { measureRun } from './measure.ts'
import { withServedSite } from './site.ts'
import { judge } from './targets.ts'

const [NIGHTS, GUESTS] = [365, 1000]
const SETTINGS = { REPORT_FILENAME_PREFIX: 'bench', REPORT_TIMEZONE: 'UTC' }
const FAILED: Partial<NightGuest> = { verdict: 'at-risk', reasons: ['last-run-failed'], cause: 'guest-locked' }

/** Each night the backups of another five guests fail. */
const withFailures = (night: Night, index: number): Night => ({
  ...night,
  guests: night.guests.map((guest) => ((guest.vmid + 7 * index) % 200 === 0 ? { ...guest, ...FAILED } : guest)),
})

/** Stores a copy of a run's evidence for each night of the year before it, and returns that range of days. */
function writeYear(directory: string, source: string): string {
  const { evidence, digest, night } = readEvidence(source)
  if (!night) throw new Error(`${source} holds no night`)
  const timeOf = (index: number) => evidence.collectedAt - (NIGHTS - 1 - index) * DAY
  for (let index = 0; index < NIGHTS; index++) {
    const collectedAt = timeOf(index)
    const packed = packEvidence({ evidence: redated(evidence, collectedAt), digest, night: withFailures(night, index) })
    publish(new Catalogue(directory), {
      base: baseName(SETTINGS.REPORT_FILENAME_PREFIX, collectedAt, SETTINGS.REPORT_TIMEZONE),
      series: seriesOf(SETTINGS.REPORT_FILENAME_PREFIX, evidence),
      collectedAt,
      replay: false,
      contents: new Map([[EVIDENCE, packed]]),
    })
  }
  return [0, NIGHTS - 1].map((index) => isoDate(dayNumber(timeOf(index), SETTINGS.REPORT_TIMEZONE))).join('..')
}

export async function benchPeriod(directory: string): Promise<void> {
  const [nights, year] = [join(directory, 'period-nights'), join(directory, 'period-year')]
  // Compare with an ordinary night: it has history, so it makes the fewest requests.
  const nightly = await withServedSite(GUESTS, async ({ settings, rewind }) => {
    await rewind(1)
    await measureRun(['--format', 'json', '--output-dir', nights], { ...settings, ...SETTINGS })
    await rewind(0)
    return measureRun(['--output-dir', nights], { ...settings, ...SETTINGS })
  })
  prepareFolder(year)
  const days = writeYear(year, nightly.evidence)
  const run = await measureRun(['--period', days, '--format', 'pdf,json', '--output-dir', year], SETTINGS)

  const period = Period.parse(JSON.parse(readFileSync(run.pdf.replace(/pdf$/, 'json'), 'utf8')))
  const verified = period.days.filter(({ evidence }) => evidence === 'verified').length
  const megabytes = (statSync(nightly.evidence).size / 1e6).toFixed(1)
  judge(`nights of ${megabytes} MB that the period did not verify`, NIGHTS - verified, 0)
  judge('guests left out of the period', GUESTS - period.guests.length, 0)
  const ratio = (label: string, key: 'seconds' | 'nodeMb' | 'totalMb', unit: string, limit: number) =>
    judge(`${label} (${run[key].toFixed(1)} / ${nightly[key].toFixed(1)} ${unit})`, run[key] / nightly[key], limit)
  ratio(`${NIGHTS} nights / one run`, 'seconds', 's', 3)
  ratio("its Node's memory", 'nodeMb', 'MB', 1)
  ratio('its memory with the browser', 'totalMb', 'MB', 1)
}
