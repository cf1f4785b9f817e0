import type { GuestCause, Reason } from '../../../model/codes.ts'
import type { Details, Fact, Finding, Step } from '../../../model/report/items.ts'
import type { FindingCode } from '../../checks/index.ts'
import type { GuestCase } from '../../guest/case.ts'
import type { Plan } from '../../guest/coverage.ts'
import type { Inventory } from '../../inventory/index.ts'
import type { Site } from '../../inventory/site.ts'
import type { Servers } from '../../servers/index.ts'

/** One thing that is wrong with one guest. Those with the same cause and subject make one action. */
export interface Diagnosis {
  cause: GuestCause
  /** The reason that it accounts for. */
  reason: Reason
  /** What is to be mended, where that is not the guest: a storage, a job or a node. */
  subject?: string | null
  /** The names that the fix needs. */
  details?: Details
  facts: Omit<Fact, 'vmids'>[]
  steps?: Step[]
  /** The plans to run again once it is mended. */
  rerun?: Plan[]
  /** What is left to run after them. */
  lastSteps?: Step[]
  /** It is how the site is meant to work, so nobody need act. */
  isExpected?: boolean
  /** Whether a finding is the same trouble, seen from the site's side. */
  explains?: (finding: Finding) => boolean
}

/** What a diagnosis can read. */
export interface DiagnosisContext {
  inventory: Inventory
  site: Site
  cases: GuestCase[]
  servers: Servers
  /** Every finding, waived or not. */
  findings: Finding[]
}

/** Unlike a plain comparison, this does not compile with a code that no check has. */
export const hasCode = (finding: Finding, code: FindingCode): boolean => finding.code === code

/** A test for the findings of one code on one subject. */
export const isFinding =
  (code: FindingCode, subject: string | null | undefined) =>
  (finding: Finding): boolean =>
    finding.code === code && finding.subject === subject

/** A test for the findings of one code on a datastore or on any of its namespaces. */
export const isFindingUnder =
  (code: FindingCode, location: string) =>
  (finding: Finding): boolean =>
    finding.code === code && `${finding.subject}/`.startsWith(`${location}/`)

export const anyOf =
  (...tests: ((finding: Finding) => boolean)[]) =>
  (finding: Finding): boolean =>
    tests.some((test) => test(finding))
