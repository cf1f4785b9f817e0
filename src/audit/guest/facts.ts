import type { Requirements } from '../../model/policy.ts'
import type { BlindSpot } from '../inventory/blind-spot.ts'
import type { Copies } from './copies.ts'
import type { Covering } from './coverage.ts'
import type { Completeness } from './disks-left-out.ts'
import type { GuestHistory } from './history.ts'
import type { JudgedPlan } from './plans.ts'
import type { GuestBackups, RestorePoint } from './restore-points.ts'
import type { Testing } from './restore-tests.ts'

/** Everything known of one guest. */
export interface GuestFacts extends Covering, GuestHistory, GuestBackups, Copies, Testing {
  plans: JudgedPlan[]
  possible: JudgedPlan[]
  requirements: Requirements
  newest: RestorePoint | undefined
  /** It has been stopped since `newest`, so the default RPO does not apply. */
  stoppedSince: boolean
  completeness: Completeness
  /** What could hide a fault that belongs to no one plan. */
  generalBlindSpots: BlindSpot[]
}
