import { rmSync } from 'node:fs'
import { join } from 'node:path'
import { DAY, toWall } from '../proxmox/time.ts'
import { listReportFiles, MANIFEST } from './folder.ts'
import { estateSeries, type Manifest, readManifests } from './manifest.ts'

interface Expiry {
  directory: string
  prefix: string
  /** Those of the clusters that were read tonight. */
  series: string | string[]
  /** The run was for some clusters alone, so a report that also has others is not its own. */
  confined?: boolean
  keepDays: number
  now: number
  zone: string
}

/** With the series that these went on from, under a cluster's former names. */
function withFormer(series: string[], manifests: Map<string, Manifest>): Set<string> {
  const all = new Set(series)
  for (const current of all) {
    for (const manifest of manifests.values()) {
      const former = manifest.series === current && manifests.get(manifest.previous?.name ?? '')?.series
      if (former) all.add(former)
    }
  }
  return all
}

/** Removes the old reports of tonight's clusters, and old files with our prefix that no manifest speaks for. */
export function removeExpired({ directory, prefix, series, confined, keepDays, now, zone }: Expiry): string[] {
  const files = listReportFiles(directory)
  const manifests = new Map(
    readManifests(directory).flatMap(({ name, manifest }) => (manifest ? [[name, manifest]] : [])),
  )
  const baseOf = new Map(files.map(({ name, base }) => [name, base]))
  const manifestOf = (base: string | undefined) => manifests.get(`${base}.${MANIFEST}`)
  const ours = withFormer([series].flat(), manifests)

  function isOurs(manifest: Manifest): boolean {
    if (manifest.series !== estateSeries(prefix)) return ours.has(manifest.series)
    const members = manifest.files
      .flatMap(({ name }) => manifestOf(baseOf.get(name)) ?? [])
      .filter((own) => own !== manifest)
    const isOurMember = (member: Manifest) => ours.has(member.series)
    return confined ? members.every(isOurMember) : members.some(isOurMember)
  }

  const limit = toWall(now - keepDays * DAY, zone)
  const old = files.filter((file) => {
    const manifest = manifestOf(file.base)
    // A report that someone renamed, to keep it, is no longer named as its manifest has it.
    const isAsWritten = file.prefix === prefix || manifest?.files.some(({ name }) => baseOf.get(name) === file.base)
    return file.wall < limit && isAsWritten && (!manifest || isOurs(manifest))
  })
  const leaving = new Set(old.map(({ name }) => name))
  const stillListed = new Set(
    [...manifests].flatMap(([name, manifest]) =>
      leaving.has(name) ? [] : manifest.files.map((file) => baseOf.get(file.name)),
    ),
  )
  // Once a report stays, so do the later ones of its chain, which would otherwise have a hole.
  const held = new Set<string | undefined>()
  const expired = old.filter(({ base }) => {
    const chain = manifestOf(base)?.series
    if (stillListed.has(base)) held.add(chain)
    return !stillListed.has(base) && !(chain && held.has(chain))
  })
  // Oldest first, so that an interrupted run leaves no hole in the chain.
  for (const { name } of expired) rmSync(join(directory, name), { force: true })
  return expired.map(({ name }) => name)
}
