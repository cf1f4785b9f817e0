import type { Requirements } from '../../model/policy.ts'
import type { BlindSpot } from '../inventory/blind-spot.ts'
import type { Copies } from './copies.ts'
import type { Covering } from './coverage.ts'
import type { Completeness } from './disks-left-out.ts'
import type { GuestHistory } from './history.ts'
import type { JudgedPlan } from './plans.ts'
import type { GuestBackups, RestorePoint } from './restore-points.ts'
import type { Testing } from './restore-tests.ts'

/** Everything that is known about one guest before it is judged. */
export interface GuestFacts extends Covering, GuestHistory, GuestBackups, Copies, Testing {
  plans: JudgedPlan[]
  possible: JudgedPlan[]
  requirements: Requirements
  newest: RestorePoint | undefined
  /** The guest has not run since its latest backup, so the default RPO does not apply. */
  stoppedSince: boolean
  completeness: Completeness
  /** The blind spots that are not specific to one plan. */
  generalBlindSpots: BlindSpot[]
}
