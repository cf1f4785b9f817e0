import type { BlindSpotKind } from '../../model/codes.ts'
import type { ReadFailure } from '../../model/part.ts'

/** Something that could not be seen. It travels with the value that it clouds. */
export interface BlindSpot {
  kind: BlindSpotKind
  subject: string | null
  /** The failures behind it. They make the report incomplete if the doubt reaches a verdict. */
  causes: ReadFailure[]
  /** Whatever it hides is no newer than this. */
  until: number
}

export const blindSpot = (
  kind: BlindSpotKind,
  subject: string | null = null,
  causes: ReadFailure[] = [],
): BlindSpot => ({
  kind,
  subject,
  causes,
  until: Number.POSITIVE_INFINITY,
})

export const limitedTo = (time: number, one: BlindSpot): BlindSpot => ({ ...one, until: Math.min(one.until, time) })

/** Those that could hide something from this time on. */
export const hidingSince = (time: number, blindSpots: BlindSpot[]): BlindSpot[] =>
  blindSpots.filter(({ until }) => until >= time)
