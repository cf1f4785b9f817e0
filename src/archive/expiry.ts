import { rmSync } from 'node:fs'
import { join } from 'node:path'
import { DAY, toWall } from '../proxmox/time.ts'
import { listReportFiles, MANIFEST } from './folder.ts'
import { readManifests } from './manifest.ts'

interface Expiry {
  directory: string
  prefix: string
  series: string
  keepDays: number
  now: number
  zone: string
}

/** Removes old files that bear our prefix and name pattern, unless their manifest says that they are another cluster's. */
export function removeExpired({ directory, prefix, series, keepDays, now, zone }: Expiry): string[] {
  const foreign = new Set(
    readManifests(directory)
      .filter(({ manifest }) => manifest && manifest.series !== series)
      .map(({ name }) => name),
  )
  const limit = toWall(now - keepDays * DAY, zone)
  const expired = listReportFiles(directory).filter(
    (file) => file.prefix === prefix && file.wall < limit && !foreign.has(`${file.base}.${MANIFEST}`),
  )
  // Oldest first, so that an interrupted run leaves no hole in the chain.
  for (const { name } of expired) rmSync(join(directory, name), { force: true })
  return expired.map(({ name }) => name)
}
