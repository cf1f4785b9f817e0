import { z } from 'zod'
import { mapPart, type Part } from '../model/part.ts'
import { canonicalZone, MINUTE, OFFSET_ZONE, offsetAt, offsetZone } from '../proxmox/time.ts'
import { apiPath, maybeString, maybeTime } from './api-fields.ts'
import { type Api, fetchOne } from './fetch.ts'

const OFFSET_STEP = 15 * MINUTE

/**
 * If the host's clock does not follow its configured zone, `zone` is the clock's offset and `named` the configured
 * zone.
 */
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

/**
 * Schedules and log times are in the node's own zone. PVE reads the zone's name from a file that can be out of date.
 */
export const collectNodeClock = async (api: Api, node: string): Promise<Part<Clock>> =>
  mapPart(await fetchTime(api, node), ({ named, agrees, byClock, time }) =>
    agrees || byClock === null ? { zone: named, time } : { zone: byClock, named, time },
  )

/** A PBS uses its own zone for its schedules and its prune periods. */
export const collectPbsZone = async (api: Api): Promise<Part<string>> =>
  mapPart(await fetchTime(api, 'localhost'), ({ named, valid, byClock }) => (valid ? named : (byClock ?? named)))
