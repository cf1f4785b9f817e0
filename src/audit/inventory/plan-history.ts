import type { Evidence, GuestDigest, PlanRecord } from '../../model/evidence/index.ts'
import type { Guest, Job } from '../../model/evidence/pve.ts'
import { guestId } from '../../proxmox/ids.ts'

/** What earlier reports show of one guest. */
export interface PlanHistory extends Pick<GuestDigest, 'absentAt' | 'planned' | 'notedTests' | 'corruptTimes'> {
  /** Tonight's record of a job that backs up the guest to a destination. */
  recordOf(job: Job, destination: string | null): PlanRecord
}

/** The schedule and the destination in a record's `shape`. */
export function partsOfShape(shape: string): { schedule: string; destination: string } {
  const [schedule = '', ...rest] = shape.split(' > ')
  return { schedule, destination: rest.join(' > ') }
}

/**
 * The fields that a plan inherits from the same job before it was edited, or from the job that it replaces on the same
 * destination.
 */
function inheritedFields(
  earlier: PlanRecord[],
  job: string,
  destination: string | null,
): Pick<PlanRecord, 'former' | 'missedAt'> {
  const edited = earlier.find((record) => record.job === job)
  const { missedAt } = edited ?? earlier.find(({ shape }) => partsOfShape(shape).destination === destination) ?? {}
  return {
    ...(missedAt !== undefined && { missedAt }),
    ...(edited && { former: { shape: edited.shape, since: edited.absentAt === null ? 0 : edited.since } }),
  }
}

export function planHistoryOf({ previous, collectedAt: now }: Evidence): (guest: Guest) => PlanHistory {
  const earlier = new Map(previous?.guests.map((guest) => [guestId(guest), guest]))
  return (guest) => {
    const known = earlier.get(guestId(guest))
    const isNew = previous?.guestsComplete === true && !known
    const planned = isNew ? { at: previous.collectedAt, plans: [] } : known?.planned
    return {
      absentAt: isNew ? previous.collectedAt : known?.absentAt,
      planned,
      corruptTimes: known?.corruptTimes,
      notedTests: known?.notedTests,
      recordOf({ id, schedule }, destination) {
        const shape = `${schedule} > ${destination}`
        const same = planned?.plans.find((record) => record.job === id && record.shape === shape)
        // Evidence of format 1 has no plans, but it does list the jobs.
        const jobIsNew = previous?.jobs.complete && !Object.hasOwn(previous.jobs.byId, id)
        const absentAt = jobIsNew ? previous.collectedAt : (planned?.at ?? null)
        return (
          same ?? { job: id, shape, since: now, absentAt, ...inheritedFields(planned?.plans ?? [], id, destination) }
        )
      },
    }
  }
}
