import { z } from 'zod'
import { Zone } from '../model/fields.ts'
import type { Part } from '../model/part.ts'
import { type Api, fetchOne } from './fetch.ts'
import { apiPath } from './wire.ts'

const TimeAnswer = z.object({ timezone: Zone }).transform(({ timezone }) => timezone)

/** Schedules, log times and prune periods are all in the host's own zone. */
export const collectZone = (api: Api, node: string): Promise<Part<string>> =>
  fetchOne(api, apiPath`/nodes/${node}/time`, TimeAnswer)
