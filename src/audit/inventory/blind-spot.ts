import type { BlindSpotKind } from '../../model/codes.ts'
import type { ReadFailure } from '../../model/part.ts'

/** Something that could not be seen. It is passed along with the value that it makes uncertain. */
export interface BlindSpot {
  kind: BlindSpotKind
  subject: string | null
  /** The failed reads behind it. They make the report incomplete if this blind spot affects a verdict. */
  causes: ReadFailure[]
  /** It can only hide things up to this time. */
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

/** The blind spots that could hide something at or after this time. */
export const hidingSince = (time: number, blindSpots: BlindSpot[]): BlindSpot[] =>
  blindSpots.filter(({ until }) => until >= time)
