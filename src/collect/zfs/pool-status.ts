import { z } from 'zod'
import type { PoolStatus, Vdev } from '../../model/evidence/health.ts'
import { epoch } from '../../model/fields.ts'
import { missing, type Part, read, readFailure } from '../../model/part.ts'
import { parseDataErrors, parseScanLine, parseZfsDate, type Scan } from '../../proxmox/zfs-scan.ts'
import { maybeString, optional } from '../api-fields.ts'
import { parseRows } from '../fetch.ts'
import { amount, jsonEntries, type OutputFormat, zfsNumber } from './values.ts'

type NamedStatus = PoolStatus & { name: string }

const CLASS_HEADINGS = ['special', 'dedup', 'logs', 'l2cache', 'spares'] as const

function devicesAt(depth: number): z.ZodType<Vdev[]> {
  const device = z
    .object({
      name: z.string(),
      state: maybeString,
      read_errors: amount,
      write_errors: amount,
      checksum_errors: amount,
      vdevs: depth < 8 ? devicesAt(depth + 1) : z.undefined().optional(),
    })
    .transform((row) => [
      {
        name: row.name,
        depth,
        state: row.state === 'CANT_OPEN' ? 'UNAVAIL' : row.state,
        read: row.read_errors,
        write: row.write_errors,
        checksum: row.checksum_errors,
      },
      ...(row.vdevs ?? []),
    ])
  return optional(z.record(z.string(), device)).transform((devices) => Object.values(devices ?? {}).flat())
}

const ScanStats = optional(
  z.object({ function: maybeString, state: maybeString, end_time: z.unknown().optional() }),
).transform((stats): Scan => {
  if (!stats || stats.function === 'NONE') return { kind: 'never' }
  if (stats.function === 'RESILVER') return { kind: 'resilver' }
  if (stats.function !== 'SCRUB') return { kind: 'unknown' }
  if (stats.state === 'SCANNING') return { kind: 'scrubbing' }
  const endWall = epoch.safeParse(
    zfsNumber(stats.end_time) ?? parseZfsDate(typeof stats.end_time === 'string' ? stats.end_time : ''),
  ).data
  return stats.state === 'FINISHED' && endWall ? { kind: 'scrubbed', endWall } : { kind: 'unknown' }
})

const underHeading = devicesAt(1)
const JsonPool = z
  .object({
    name: z.string(),
    state: z.string(),
    scan_stats: ScanStats,
    error_count: amount,
    vdevs: devicesAt(0),
    special: underHeading,
    dedup: underHeading,
    logs: underHeading,
    l2cache: underHeading,
    spares: underHeading,
  })
  .transform((pool): NamedStatus => {
    const heading = (name: string) => ({ name, depth: 0, state: null, read: null, write: null, checksum: null })
    const classes = CLASS_HEADINGS.filter((name) => pool[name].length > 0).flatMap((name) => [
      heading(name),
      ...pool[name],
    ])
    return {
      name: pool.name,
      state: pool.state,
      scan: pool.scan_stats,
      dataErrors: pool.error_count,
      vdevs: [...pool.vdevs, ...classes],
    }
  })

/** A config line: a tab, two spaces a level, then name, state and three counters. */
function parseDeviceLine(line: string): Vdev[] {
  const [name, state = null, ...counters] = line.trim().split(/\s+/)
  if (!name || (name === 'NAME' && state === 'STATE')) return []
  const [read = null, write = null, checksum = null] = counters.slice(0, 3).map(zfsNumber)
  const indent = /^(?:\t| {8})?( *)/.exec(line)?.[1]?.length ?? 0
  return [{ name, depth: Math.min(8, Math.floor(indent / 2)), state, read, write, checksum }]
}

function parseText(output: string): NamedStatus[] {
  const pools: Map<string, string[]>[] = []
  let block: string[] = []
  for (const line of output.split(/\r?\n/)) {
    const [, label, text = ''] = /^ {0,7}([a-z]+):(?: (.*))?$/.exec(line) ?? []
    if (label === 'pool') pools.push(new Map())
    if (label === undefined) block.push(line)
    else {
      block = [text]
      // A rebuild adds `scan:` lines after the scrub's own.
      if (!pools.at(-1)?.has(label)) pools.at(-1)?.set(label, block)
    }
  }
  return pools.map((blocks) => {
    const firstLine = (label: string) => blocks.get(label)?.[0]?.trim() ?? null
    return {
      name: firstLine('pool') ?? '',
      state: firstLine('state'),
      // An error scrub's `scrub:` line replaces the `scan:` line.
      scan: blocks.has('scrub') && !blocks.has('scan') ? { kind: 'unknown' } : parseScanLine(firstLine('scan')),
      dataErrors: parseDataErrors(firstLine('errors')),
      vdevs: (blocks.get('config') ?? []).flatMap(parseDeviceLine),
    }
  })
}

/** The command runs with TZ=UTC, so the times that it prints need no conversion. */
export function parsePoolStatus(output: string, format: OutputFormat): Part<NamedStatus[]> {
  if (format === 'text') return read(parseText(output).filter(({ state, vdevs }) => state !== null && vdevs.length > 0))
  const entries = jsonEntries(output, 'pools')
  return entries ? parseRows(entries, JsonPool, 'zpool status') : missing(readFailure('invalid-json', 'zpool status'))
}
