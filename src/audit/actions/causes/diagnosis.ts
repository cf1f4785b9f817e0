import type { GuestCause, Reason } from '../../../model/codes.ts'
import type { Details, Fact, Finding, Step } from '../../../model/report/items.ts'
import type { Facts } from '../../checks/check.ts'
import type { Plan } from '../../guest/coverage.ts'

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

/** The audit's facts, with every finding, waived or not. */
export interface DiagnosisContext extends Facts {
  findings: Finding[]
}

/** A test for findings of one code, on one subject. */
export const isFinding =
  (code: Finding['code'], subject: string | null | undefined) =>
  (finding: Finding): boolean =>
    finding.code === code && finding.subject === subject

export const anyOf =
  (...tests: ((finding: Finding) => boolean)[]) =>
  (finding: Finding): boolean =>
    tests.some((test) => test(finding))
