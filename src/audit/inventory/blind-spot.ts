import type { BlindSpotKind } from '../../model/codes.ts'
import type { ReadFailure } from '../../model/part.ts'

/** Something that could not be seen. It travels with the value that it clouds. */
export interface Doubt {
  kind: BlindSpotKind
  subject: string | null
  /** The failures behind it. They make the report incomplete if the doubt reaches a verdict. */
  causes: ReadFailure[]
  /** Whatever it hides is no newer than this. */
  until: number
}

export const doubt = (kind: BlindSpotKind, subject: string | null = null, causes: ReadFailure[] = []): Doubt => ({
  kind,
  subject,
  causes,
  until: Number.POSITIVE_INFINITY,
})

export const upTo = (time: number, one: Doubt): Doubt => ({ ...one, until: Math.min(one.until, time) })

/** Those that could hide something from this time on. */
export const since = (time: number, doubts: Doubt[]): Doubt[] => doubts.filter(({ until }) => until >= time)
