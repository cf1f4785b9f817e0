import { z } from 'zod'

const READ_FAILURE_KINDS = [
  'connection',
  'tls',
  'timeout',
  'http',
  'invalid-json',
  'missing-data',
  'invalid-shape',
  'invalid-row',
  'too-large',
  'unreachable',
  'skipped',
  'deadline',
  'node-offline',
  'privilege',
  'log-unavailable',
  'limit',
  'settings-incomplete',
  'datastore-unavailable',
  'command-missing',
  'command-failed',
] as const

/** Why something could not be read. `source` is an endpoint, a command, an ACL path or a setting. */
export const ReadFailure = z.object({
  kind: z.enum(READ_FAILURE_KINDS),
  source: z.string(),
  status: z.number().nullable(),
  detail: z.string(),
})
export type ReadFailure = z.infer<typeof ReadFailure>

/**
 * Something that was requested from a server. `partial` means that there may be more than `value` holds, because rows
 * were invalid, hidden from the token, or over a limit.
 */
export type Part<T> =
  | { state: 'read'; value: T }
  | { state: 'partial'; value: T; causes: ReadFailure[] }
  | { state: 'missing'; cause: ReadFailure }
export type PartState = Part<unknown>['state']

export const partOf = <S extends z.ZodType>(value: S) =>
  z.discriminatedUnion('state', [
    z.object({ state: z.literal('read'), value }),
    z.object({ state: z.literal('partial'), value, causes: z.array(ReadFailure) }),
    z.object({ state: z.literal('missing'), cause: ReadFailure }),
  ]) as unknown as z.ZodType<Part<z.output<S>>>

export const readFailure = (
  kind: ReadFailure['kind'],
  source: string,
  detail = '',
  status: number | null = null,
): ReadFailure => ({
  kind,
  source,
  status,
  detail,
})
export const read = <T>(value: T): Part<T> => ({ state: 'read', value })
export const missing = (why: ReadFailure): Part<never> => ({ state: 'missing', cause: why })

/** Whether the token lacks a privilege. PBS answers 400, not 403, when asked for another account's privileges. */
export const isRefusal = ({ kind, status, source }: ReadFailure): boolean =>
  kind === 'privilege' || status === 403 || (status === 400 && source === '/access/permissions')

export function readFailuresOf(part: Part<unknown>): ReadFailure[] {
  if (part.state === 'read') return []
  return part.state === 'partial' ? part.causes : [part.cause]
}

/** Marks a part as possibly incomplete, if there is any reason to. */
export function withGaps<T>(part: Part<T>, causes: ReadFailure[]): Part<T> {
  if (part.state === 'missing' || causes.length === 0) return part
  return { state: 'partial', value: part.value, causes: [...readFailuresOf(part), ...causes] }
}

export const mapPart = <T, U>(part: Part<T>, map: (value: T) => U): Part<U> =>
  part.state === 'missing' ? part : { ...part, value: map(part.value) }

/** The value, only if all of it was read. Use this to conclude that something does not exist. */
export const whole = <T>(part: Part<T> | undefined): T | undefined => (part?.state === 'read' ? part.value : undefined)

/** Whatever was read, even partly. It shows that something exists, never that something does not. */
export const seen = <T>(part: Part<T> | undefined): T | undefined =>
  part === undefined || part.state === 'missing' ? undefined : part.value
export const seenRows = <T>(part: Part<T[]> | undefined): T[] => seen(part) ?? []

export function combinedState(parts: Part<unknown>[]): PartState {
  if (parts.every(({ state }) => state === 'read')) return 'read'
  return parts.every(({ state }) => state === 'missing') ? 'missing' : 'partial'
}
