import { closest } from 'fastest-levenshtein'
import { unique } from '../../../model/lists.ts'
import type { Match } from '../../../model/policy.ts'
import { hasExpired, mayMatchAny, placeNames } from '../../inventory/policy.ts'
import type { Site } from '../../inventory/site.ts'
import type { Hit, Rule } from '../check.ts'

const LONGEST_NAME = 100

export function matchesNothing(entry: string, subject: string, wanted: string | undefined, real: string[]): Hit {
  const nearest = wanted !== undefined && real.length > 0 ? closest(wanted.slice(0, LONGEST_NAME), unique(real)) : null
  return { severity: 'warning', subject, details: { entry, nearest } }
}

const isMatchedElsewhere = ({ evidence }: Site, key: string) => evidence.neighbours?.matchedElsewhere.includes(key)

function checkMatch(site: Site, entry: string, match: Match): Hit[] {
  const { guests } = site
  const fits = (keys: Match) => mayMatchAny(site, keys)
  if (fits(match) || isMatchedElsewhere(site, JSON.stringify(match))) return []
  const real = {
    cluster: [],
    vmid: guests.map(({ vmid }) => `${vmid}`),
    tag: guests.flatMap(({ tags }) => tags),
    pool: guests.flatMap(({ pool }) => pool ?? []),
    name: guests.flatMap(({ name }) => name ?? []),
  }
  const keys = Object.keys(match) as (keyof Match)[]
  const atFault = keys.find((key) => !fits({ [key]: match[key] }))
  const subject = keys.map((key) => `${key}: ${match[key]?.join(', ')}`).join(' + ')
  return [matchesNothing(entry, subject, atFault && `${match[atFault]?.[0]}`, atFault ? real[atFault] : [])]
}

function checkPlaces(site: Site): Hit[] {
  const { evidence } = site
  if (evidence.pve.storages.state !== 'read') return []
  const real = placeNames(site)
  return (['intermittent', 'offSite'] as const).flatMap((entry) =>
    evidence.policy[entry]
      .filter((name) => !real.includes(name) && !isMatchedElsewhere(site, name))
      .map((name) => matchesNothing(entry, name, name, real)),
  )
}

export const policyMatchesNothing: Rule = {
  component: 'policy',
  topic: null,
  check: ({ site, visibility }) => {
    const { evidence } = site
    const { rules, waivers, restoreTests } = evidence.policy
    const onGuests = [
      ...rules.flatMap(({ match }) => checkMatch(site, 'rule', match)),
      ...waivers.flatMap((waiver) =>
        waiver.match && !hasExpired(waiver, evidence) ? checkMatch(site, 'waiver', waiver.match) : [],
      ),
      ...unique(restoreTests.map(({ vmid }) => vmid)).flatMap((vmid) => checkMatch(site, 'test', { vmid: [vmid] })),
    ]
    const onClusters = (evidence.neighbours?.strayEntries ?? []).map(({ entry, cluster, known }) =>
      matchesNothing(entry, `cluster: ${cluster}`, cluster, known),
    )
    // What it names may be a guest that the token cannot see.
    return [...(visibility.guests === 'read' ? onGuests : []), ...onClusters, ...checkPlaces(site)]
  },
}
