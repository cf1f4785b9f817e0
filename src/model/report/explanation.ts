import type { Reason } from '../codes.ts'
import type { Action } from './items.ts'

/** What `--explain` shows of one guest, beyond the Report. */
export interface Explanation {
  vmid: number
  /** The reasons that the evidence could neither confirm nor rule out. */
  undecided: Reason[]
  /** All the backups under the guest's VMID, by location, newest first. */
  backups: {
    standing: 'restore-point' | 'corrupt' | 'unproven' | 'earlier-guest' | 'unclaimed'
    name: string
    location: string
    at: string
    sizeBytes: number | null
    verified: boolean | null
  }[]
  actions: Action[]
}
