import type { BlindSpot } from '../../model/codes.ts'
import type { Cause } from '../../model/part.ts'

/** Something that could not be seen. It travels with the value that it clouds. */
export interface Doubt {
  kind: BlindSpot
  subject: string | null
  /** The failures behind it. They make the report incomplete if the doubt reaches a verdict. */
  causes: Cause[]
  /** Whatever it hides is no newer than this. */
  until: number
}

export const doubt = (kind: BlindSpot, subject: string | null = null, causes: Cause[] = []): Doubt => ({
  kind,
  subject,
  causes,
  until: Number.POSITIVE_INFINITY,
})

export const upTo = (time: number, one: Doubt): Doubt => ({ ...one, until: Math.min(one.until, time) })

/** Those that could hide something from this time on. */
export const since = (time: number, doubts: Doubt[]): Doubt[] => doubts.filter(({ until }) => until >= time)
