import { z } from 'zod'
import { parsePropertyString } from '../../proxmox/property-string.ts'
import { type Keep, keepFrom } from '../../proxmox/prune.ts'
import { maybeNumber, optional } from '../api-fields.ts'

/** `prune-backups` is an object on jobs and a property string elsewhere. PVE 7 and 8 also have `maxfiles`. */
export const RetentionFields = z.object({
  'prune-backups': optional(z.union([z.string(), z.record(z.string(), z.unknown())])),
  maxfiles: maybeNumber,
})

/** Null when nothing is set here, so that the next level decides. */
export function keepOf({ 'prune-backups': prune, maxfiles }: z.infer<typeof RetentionFields>): Keep | null {
  if (prune) return keepFrom(typeof prune === 'string' ? parsePropertyString(prune) : Object.entries(prune))
  return maxfiles === null ? null : keepFrom([['keep-last', maxfiles]])
}
