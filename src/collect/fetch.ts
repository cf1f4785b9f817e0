import { setImmediate as nextTurn } from 'node:timers/promises'
import type { z } from 'zod'
import type { ApiClient, Query } from '../api/client.ts'
import { missing, type Part, type ReadFailure, read, readFailure, withGaps } from '../model/part.ts'

export type Api = Pick<ApiClient, 'get'>
export type ServerApi = Pick<ApiClient, 'get' | 'server' | 'address' | 'fingerprints'>

const MOST_ROW_FAILURES = 20
/** A request needs several turns of the event loop, and long parsing would delay each of them. */
const MS_PER_TURN = 0.2

/** Names the invalid field but never its value, which may be a secret. */
function issueText({ issues: [issue] }: z.ZodError): string {
  return [issue?.path.map(String).join('.'), issue?.message].filter(Boolean).join(': ')
}

export function parseOne<S extends z.ZodType>(data: unknown, schema: S, source: string): Part<z.output<S>> {
  const parsed = schema.safeParse(data)
  return parsed.success ? read(parsed.data) : missing(readFailure('invalid-shape', source, issueText(parsed.error)))
}

type Rows<S extends z.ZodType> = Part<NonNullable<z.output<S>>[]>

/**
 * Validates row by row: an invalid row makes the list partial, and the others are kept. A schema returns null to skip a
 * row.
 */
function rowReader<S extends z.ZodType>(schema: S, source: string, onRefused?: (row: unknown) => void) {
  const rows: NonNullable<z.output<S>>[] = []
  const causes: ReadFailure[] = []
  return {
    add(row: unknown, index: number): void {
      const parsed = schema.safeParse(row)
      if (!parsed.success) {
        if (causes.length < MOST_ROW_FAILURES)
          causes.push(readFailure('invalid-row', source, `#${index + 1} ${issueText(parsed.error)}`))
        onRefused?.(row)
      } else if (parsed.data !== null && parsed.data !== undefined) rows.push(parsed.data)
    },
    result: (): Rows<S> => withGaps(read(rows), causes),
  }
}

export function parseRows<S extends z.ZodType>(data: unknown[], schema: S, source: string): Rows<S> {
  const reader = rowReader(schema, source)
  data.forEach(reader.add)
  return reader.result()
}

/** The same for an API's answer, a few rows at a time, so that a long list does not hold up the other requests. */
export async function readRows<S extends z.ZodType>(
  data: unknown,
  schema: S,
  source: string,
  onRefused?: (row: unknown) => void,
): Promise<Rows<S>> {
  if (!Array.isArray(data)) return missing(readFailure('invalid-shape', source, 'expected a list'))
  const reader = rowReader(schema, source, onRefused)
  let turnStart = performance.now()
  for (const [index, row] of data.entries()) {
    reader.add(row, index)
    if (performance.now() - turnStart < MS_PER_TURN) continue
    await nextTurn()
    turnStart = performance.now()
  }
  return reader.result()
}

export async function fetchOne<S extends z.ZodType>(api: Api, path: string, schema: S, query?: Query) {
  const answer = await api.get(path, query)
  return answer.state === 'missing' ? answer : parseOne(answer.value.data, schema, path)
}

export async function fetchRows<S extends z.ZodType>(api: Api, path: string, schema: S, query?: Query) {
  const answer = await api.get(path, query)
  return answer.state === 'missing' ? answer : readRows(answer.value.data, schema, path)
}

/** Completes each row of a list with further calls. */
export async function extendRows<T, U>(part: Part<T[]>, extend: (row: T) => Promise<U>): Promise<Part<U[]>> {
  return part.state === 'missing' ? part : { ...part, value: await Promise.all(part.value.map(extend)) }
}

/** `Promise.all` for named results. */
export async function allOf<T extends Record<string, unknown>>(pending: T): Promise<{ [K in keyof T]: Awaited<T[K]> }> {
  const entries = await Promise.all(Object.entries(pending).map(async ([key, value]) => [key, await value]))
  return Object.fromEntries(entries)
}

/** Fails every call with the same reason, for a node that is known to be down. */
export const unavailable = (why: ReadFailure): Api => ({ get: async () => missing(why) })
