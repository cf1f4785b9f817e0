import type { GuestCause, Reason } from '../../../model/codes.ts'
import type { Details, Fact, Finding, Step } from '../../../model/report/items.ts'
import type { FindingCode } from '../../checks/index.ts'
import type { GuestCase } from '../../guest/case.ts'
import type { Plan } from '../../guest/coverage.ts'
import type { Inventory } from '../../inventory/index.ts'
import type { Site } from '../../inventory/site.ts'
import type { Servers } from '../../servers/index.ts'

/** One problem of one guest. Diagnoses with the same cause and subject are merged into one action. */
export interface Diagnosis {
  cause: GuestCause
  /** The reason for the verdict that this diagnosis explains. */
  reason: Reason
  /** What must be fixed, when it is not the guest: a storage, a job or a node. */
  subject?: string | null
  /** The values that the text of the fix uses. */
  details?: Details
  facts: Omit<Fact, 'vmids'>[]
  steps?: Step[]
  /** The plans to run again after the fix. */
  rerun?: Plan[]
  /** The commands to run after those backups. */
  lastSteps?: Step[]
  /** This is normal for the site, such as a disk that is rotated, so nobody needs to act. */
  isExpected?: boolean
  /** Whether a finding describes the same problem. If so, it is listed in this action and gets none of its own. */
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
