import { closest } from 'fastest-levenshtein'
import { z } from 'zod'
import { text } from '../../../model/fields.ts'
import { unique } from '../../../model/lists.ts'
import type { Match, Waiver } from '../../../model/policy.ts'
import type { Finding } from '../../../model/report/items.ts'
import { activeWaivers, mayMatchAny, placeNames } from '../../inventory/policy.ts'
import type { Site } from '../../inventory/site.ts'
import { type Detection, defineCheck } from '../check.ts'
import { listWasRead } from '../input.ts'

const EntryDetails = z.object({ entry: z.string(), nearest: text })
type Unmatched = Detection<'warning', z.infer<typeof EntryDetails>>

const LONGEST_NAME = 100

function matchesNothing(entry: string, subject: string, wanted: string | undefined, real: string[]): Unmatched {
  const nearest = wanted !== undefined && real.length > 0 ? closest(wanted.slice(0, LONGEST_NAME), unique(real)) : null
  return { severity: 'warning', subject, details: { entry, nearest } }
}

const isMatchedElsewhere = ({ evidence }: Site, key: string) => evidence.neighbours?.matchedElsewhere.includes(key)

function checkMatch(site: Site, entry: string, match: Match): Unmatched[] {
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

function checkPlaces(site: Site): Unmatched[] {
  const { evidence } = site
  if (evidence.pve.storages.state !== 'read') return []
  const real = placeNames(site)
  return (['intermittent', 'offSite'] as const).flatMap((entry) =>
    evidence.policy[entry]
      .filter((name) => !real.includes(name) && !isMatchedElsewhere(site, name))
      .map((name) => matchesNothing(entry, name, name, real)),
  )
}

/** A waiver whose finding is fixed is harmless. But if other findings of its code are open, its subject is probably mistyped. */
function checkFindingWaivers(waivers: Waiver[], findings: Finding[]): Unmatched[] {
  return waivers.flatMap(({ finding, subject }) => {
    const subjects = findings.filter(({ code }) => code === finding).flatMap((found) => found.subject ?? [])
    const isWaived = (real: string) =>
      waivers.some((other) => other.finding === finding && (other.subject ?? real) === real)
    const unwaived = subjects.filter((real) => !isWaived(real))
    if (subject === null || subjects.includes(subject) || unwaived.length === 0) return []
    return matchesNothing('waiver', `${finding}: ${subject}`, subject, unwaived)
  })
}

export const policyMatchesNothing = defineCheck('policy-matches-nothing', {
  component: 'policy',
  topic: null,
  severities: ['warning'],
  scope: 'settings',
  details: EntryDetails,
  run: ({ site, visibility }) => {
    const { evidence } = site
    const { rules, restoreTests } = evidence.policy
    const onGuests = [
      ...rules.flatMap(({ match }) => checkMatch(site, 'rule', match)),
      ...activeWaivers(evidence).flatMap(({ match }) => (match ? checkMatch(site, 'waiver', match) : [])),
      ...unique(restoreTests.map(({ vmid }) => vmid)).flatMap((vmid) => checkMatch(site, 'test', { vmid: [vmid] })),
    ]
    const onClusters = (evidence.neighbours?.strayEntries ?? []).map(({ entry, cluster, known }) =>
      matchesNothing(entry, `cluster: ${cluster}`, cluster, known),
    )
    // Unless all guests are visible, an entry may name a guest that is hidden from the token.
    return [...(visibility.guests === 'read' ? onGuests : []), ...onClusters, ...checkPlaces(site)]
  },
  runAfterOthers: (findings, { site }) => checkFindingWaivers(activeWaivers(site.evidence), findings),
  wasRead: listWasRead('guests'),
})
