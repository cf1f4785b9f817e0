import { z } from 'zod'
import type { RefusedSnapshot, Snapshot } from '../../model/evidence/pbs.ts'
import { epoch, type GuestType } from '../../model/fields.ts'
import { shortKeyFingerprint } from '../../proxmox/key-fingerprint.ts'
import { testNoteIn } from '../../proxmox/test-note.ts'
import { parsePbsUpid } from '../../proxmox/upid.ts'
import { maybe, vmid } from '../api-fields.ts'

/** What is already known of the server. `node` is the host name in its own task ids. */
export interface ServerFacts {
  namespaces?: string[]
  node?: string | null
}

export const GroupRow = z.object({ 'backup-type': z.string(), 'backup-id': z.union([z.string(), z.number()]) })

/** Null for a group that does not belong to a guest, such as a host backup. */
export function guestOf(row: z.infer<typeof GroupRow>): { type: GuestType; vmid: number } | null {
  const { 'backup-type': type, 'backup-id': id } = row
  if (!/^(vm|ct)$/.test(type) || !/^[1-9]\d{0,8}$/.test(`${id}`)) return null
  return { type: type === 'vm' ? 'qemu' : 'lxc', vmid: Number(id) }
}

const Row = GroupRow.extend({
  'backup-time': epoch,
  files: z.array(z.object({ filename: z.string(), 'crypt-mode': z.string().nullish() })),
  size: z.number().nullish(),
  owner: z.string().nullish(),
  fingerprint: maybe(z.string()),
  protected: z.boolean().nullish(),
  comment: maybe(z.string()),
  verification: z.object({ state: z.enum(['ok', 'failed']), upid: z.string().nullish() }).nullish(),
})
type Row = z.infer<typeof Row>

function verificationOf({ verification }: Row, store: string, { node }: ServerFacts): Partial<Snapshot> {
  const task = parsePbsUpid(verification?.upid ?? '')
  if (!task) return {}
  const elsewhere = (node && task.node !== node) || task.store !== store
  return elsewhere ? { verifiedAt: task.start, verifiedElsewhere: true } : { verifiedAt: task.start }
}

/** An upload in progress has no manifest and no size. With a manifest and no size, the manifest is unreadable. */
function snapshotOf(row: Row, store: string, facts: ServerFacts): Snapshot | null {
  const has = (name: string) => row.files.some(({ filename }) => filename === name)
  const damaged = typeof row.size !== 'number'
  if (damaged && !has('index.json.blob')) return null
  // The manifest is never encrypted, so only the archives tell.
  const archives = row.files.filter(({ filename }) => /\.[fd]idx$/.test(filename))
  const snapshot: Snapshot = {
    time: row['backup-time'],
    size: row.size ?? 0,
    verification: row.verification?.state ?? null,
    encrypted: archives.length > 0 && archives.every((file) => file['crypt-mode'] === 'encrypt'),
    ...verificationOf(row, store, facts),
  }
  if (has('qemu-server.conf.blob'))
    snapshot.disks = archives.map(({ filename }) => filename.replace(/^drive-|\.img\.fidx$/g, ''))
  const testNote = row.comment && testNoteIn(row.comment)
  if (testNote) snapshot.testNote = testNote
  const key = snapshot.encrypted && shortKeyFingerprint(row.fingerprint)
  if (key) snapshot.key = key
  if (damaged) snapshot.damaged = true
  if (row.protected) snapshot.protected = true
  return snapshot
}

/** Reads a guest's finished snapshot, and skips any other row. */
export const guestSnapshot = (store: string, facts: ServerFacts) =>
  Row.transform((row) => {
    const guest = guestOf(row)
    if (!guest) return null
    const snapshot = snapshotOf(row, store, facts)
    return snapshot && { type: guest.type, vmid: guest.vmid, owner: row.owner ?? null, snapshot }
  })

const NotFailed = z.object({ state: z.literal('ok') }).nullish()

export const Refused = z
  .object({ 'backup-id': maybe(vmid), verification: z.unknown().optional() })
  .transform(
    (row): RefusedSnapshot => ({
      vmid: row['backup-id'],
      mayHaveFailed: !NotFailed.safeParse(row.verification).success,
    }),
  )
  .catch({ vmid: null, mayHaveFailed: true })
