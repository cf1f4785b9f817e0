import { isSameName } from '../../model/cluster-name.ts'
import type { Reason } from '../../model/codes.ts'
import type { Evidence } from '../../model/evidence/index.ts'
import type { Guest } from '../../model/evidence/pve.ts'
import type { Match, Requirements, Waiver } from '../../model/policy.ts'
import { globMatcher } from '../../proxmox/glob.ts'
import { dayNumber, isoDate } from '../../proxmox/time.ts'
import type { Site } from './site.ts'

const globs = new Map<string, (name: string) => boolean>()

function matchesGlob(pattern: string, name: string): boolean {
  const test = globs.get(pattern) ?? globMatcher(pattern, { of: 'name' })
  globs.set(pattern, test)
  return test(name)
}

/**
 * A policy entry that names no cluster applies to all. Null if it names one and this cluster's name could not be read.
 */
export function isForCluster(names: string[] | undefined, cluster: string | null): boolean | null {
  if (!names) return true
  return cluster === null ? null : names.some((name) => isSameName(name, cluster))
}

/** Null if the answer depends on a pool that the token cannot see, or on a cluster name that could not be read. */
export function matches(site: Site, { cluster, vmid, tag, pool, name }: Match, guest: Guest): boolean | null {
  const isHere = isForCluster(cluster, site.evidence.cluster)
  if (isHere === false) return false
  const tags = guest.tags.map((own) => own.toLowerCase())
  if (vmid && !vmid.includes(guest.vmid)) return false
  if (tag && !tag.some((wanted) => tags.includes(wanted.toLowerCase()))) return false
  if (name && !name.some((pattern) => guest.name !== null && matchesGlob(pattern, guest.name))) return false
  if (!pool) return isHere
  return site.poolKnown(guest) ? pool.some((wanted) => wanted === guest.pool) && isHere : null
}

/** Whether any guest may match. A guest on an offline node has no known name, so it may match any name pattern. */
export const mayMatchAny = (site: Site, match: Match): boolean =>
  isForCluster(match.cluster, site.evidence.cluster) !== false &&
  site.guests.some((guest) => matches(site, match, guest) !== false || (match.name && guest.name === null))

/** The names that are valid in the policy's `intermittent` and `offSite` lists. */
export const placeNames = ({ evidence, storages }: Site): string[] => [
  ...evidence.pbs.map(({ name }) => name),
  ...storages.map(({ id }) => id),
]

/** For each requirement, the last matching rule wins. `certain` is false if it is unknown whether some rule matches. */
export function requirementsOf(site: Site, guest: Guest): { requirements: Requirements; certain: boolean } {
  const { defaults, rules } = site.evidence.policy
  const result = { requirements: { ...defaults }, certain: true }
  for (const { match, ...overrides } of rules) {
    const matched = matches(site, match, guest)
    if (matched) Object.assign(result.requirements, overrides)
    result.certain &&= matched !== null
  }
  return result
}

/** A waiver is still valid on its `until` date, in the report's time zone. */
export const hasExpired = ({ until }: Waiver, { collectedAt, timeZone }: Evidence): boolean =>
  until !== null && until < isoDate(dayNumber(collectedAt, timeZone))

export function waiverFor(site: Site, guest: Guest, reasons: Reason[]): Waiver | undefined {
  return site.evidence.policy.waivers.find(
    (waiver) =>
      waiver.match &&
      matches(site, waiver.match, guest) &&
      !hasExpired(waiver, site.evidence) &&
      reasons.every((reason) => waiver.only?.includes(reason) ?? true),
  )
}

export const activeWaivers = (evidence: Evidence): Waiver[] =>
  evidence.policy.waivers.filter((waiver) => !hasExpired(waiver, evidence))
