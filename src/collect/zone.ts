import { z } from 'zod'
import { mapPart, type Part } from '../model/part.ts'
import { canonicalZone, MINUTE, OFFSET_ZONE, offsetAt, offsetZone } from '../proxmox/time.ts'
import { type Api, fetchOne } from './fetch.ts'
import { apiPath, maybeString, maybeTime } from './wire.ts'

const OFFSET_STEP = 15 * MINUTE

/** `named` is the zone that the host names, when `zone` is its clock's offset instead. */
interface Clock {
  zone: string
  named?: string
  time: number | null
}

const TimeAnswer = z
  .object({ timezone: maybeString, time: maybeTime, localtime: maybeTime })
  .transform(({ timezone, time, localtime }) => {
    // PBS 4.2.3 ends the name with a newline.
    const named = timezone?.trim().slice(0, 100) ?? ''
    const offset = time && localtime && Math.round((localtime - time) / OFFSET_STEP) * OFFSET_STEP
    const byClock = offset !== null && OFFSET_ZONE.test(offsetZone(offset)) ? offsetZone(offset) : null
    const valid = canonicalZone(named) !== null
    const agrees = valid && (byClock === null || offsetAt(time ?? 0, named) === offset)
    return { named, valid, agrees, byClock, time }
  })
  .refine(({ valid, byClock }) => valid || byClock !== null, 'unknown time zone')

const fetchTime = (api: Api, node: string) => fetchOne(api, apiPath`/nodes/${node}/time`, TimeAnswer)

/** Schedules and log times are in the node's own zone. PVE takes the name from a file that can be stale. */
export const collectNodeClock = async (api: Api, node: string): Promise<Part<Clock>> =>
  mapPart(await fetchTime(api, node), ({ named, agrees, byClock, time }) =>
    agrees || byClock === null ? { zone: named, time } : { zone: byClock, named, time },
  )

/** So are a PBS's schedules and prune periods. */
export const collectPbsZone = async (api: Api): Promise<Part<string>> =>
  mapPart(await fetchTime(api, 'localhost'), ({ named, valid, byClock }) => (valid ? named : (byClock ?? named)))
