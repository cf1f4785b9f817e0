import type { Requirements } from '../../model/policy.ts'
import type { Doubt } from '../inventory/blind-spot.ts'
import type { Copies } from './copies.ts'
import type { Covering } from './coverage.ts'
import type { Wholeness } from './disks-left-out.ts'
import type { GuestHistory } from './history.ts'
import type { JudgedPlan } from './plans.ts'
import type { Holdings, RestorePoint } from './restore-points.ts'
import type { Testing } from './restore-tests.ts'

/** Everything known of one guest. */
export interface GuestFacts extends Covering, GuestHistory, Holdings, Copies, Testing {
  plans: JudgedPlan[]
  possible: JudgedPlan[]
  requirements: Requirements
  newest: RestorePoint | undefined
  /** It has been stopped since `newest`, so the default RPO does not apply. */
  stoppedSince: boolean
  wholeness: Wholeness
  /** What could hide a fault that belongs to no one plan. */
  generalBlindSpots: Doubt[]
}
