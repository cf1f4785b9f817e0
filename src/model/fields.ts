import { z } from 'zod'
import { KEEP_OPTIONS } from '../proxmox/prune.ts'
import type { Selection as SelectionType } from '../proxmox/selection.ts'
import { canonicalZone, OFFSET_ZONE } from '../proxmox/time.ts'
import { VOLUME_STATES } from '../proxmox/volumes.ts'

export const text = z.string().nullable()
export const amount = z.number().nullable()
export const truth = z.boolean().nullable()
export const texts = z.array(z.string())

/** Unix seconds, in the years that ISO 8601 can write. */
export const epoch = z.number().min(0).max(253_402_000_000)
export const instant = z.iso.datetime({ offset: true })
export const Zone = z.string().refine((name) => canonicalZone(name) !== null, 'unknown time zone')

export const HostZone = z.union([z.string().regex(OFFSET_ZONE), Zone])

export const GuestType = z.enum(['qemu', 'lxc'])
export type GuestType = z.infer<typeof GuestType>
export const Outcome = z.enum(['success', 'failure', 'undetermined'])
export const TlsMode = z.enum(['ca', 'fingerprint', 'off'])
export const Keep = z.partialRecord(z.enum(KEEP_OPTIONS), z.number())
export const Volume = z.object({
  key: z.string(),
  state: z.enum(VOLUME_STATES),
  source: z.string().optional(),
  path: z.string().optional(),
  setting: z.string().optional(),
})
/** A flag that is stored only when it is true. */
export const mark = z.literal(true).optional()

export const Selection = z.discriminatedUnion('kind', [
  z.object({ kind: z.literal('pool'), pool: z.string() }),
  z.object({ kind: z.literal('vmids'), vmids: z.array(z.number()) }),
  z.object({ kind: z.literal('all'), exclude: z.array(z.number()) }),
  z.object({ kind: z.literal('none') }),
]) satisfies z.ZodType<SelectionType>
