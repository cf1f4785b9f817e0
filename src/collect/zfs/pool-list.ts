import { z } from 'zod'
import type { Pool } from '../../model/evidence/health.ts'
import type { Part } from '../../model/part.ts'
import { amount, type OutputFormat, parseListing } from './values.ts'

export const POOL_COLUMNS = ['name', 'size', 'allocated', 'free', 'fragmentation', 'capacity', 'dedupratio', 'health']

const row = z
  .object({
    name: z.string(),
    health: z.string(),
    size: amount,
    allocated: amount,
    free: amount,
    fragmentation: amount,
  })
  .transform((pool) => ({
    name: pool.name,
    health: pool.health,
    sizeBytes: pool.size,
    allocatedBytes: pool.allocated,
    freeBytes: pool.free,
    fragmentationPercent: pool.fragmentation,
  }))

export const parsePoolList = (output: string, format: OutputFormat): Part<Omit<Pool, 'status'>[]> =>
  parseListing(output, format, { source: 'zpool list', jsonKey: 'pools', columns: POOL_COLUMNS, row })
