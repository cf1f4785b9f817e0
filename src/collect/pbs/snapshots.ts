import { z } from 'zod'
import type { NamespaceContent, RefusedSnapshot, Snapshot } from '../../model/evidence/pbs.ts'
import { epoch } from '../../model/fields.ts'
import { groupBy } from '../../model/lists.ts'
import { mapPart, type Part } from '../../model/part.ts'
import { guestId } from '../../proxmox/ids.ts'
import { isDataDisk } from '../../proxmox/volumes.ts'
import { type Api, readRows } from '../fetch.ts'
import { apiPath, maybe, vmid } from '../wire.ts'
import { orUnavailable } from './datastores.ts'

const Row = z.object({
  'backup-type': z.string(),
  'backup-id': z.union([z.string(), z.number()]),
  'backup-time': epoch,
  files: z.array(z.object({ filename: z.string(), 'crypt-mode': z.string().nullish() })),
  size: z.number().nullish(),
  owner: z.string().nullish(),
  protected: z.boolean().nullish(),
  verification: z.object({ state: z.enum(['ok', 'failed']) }).nullish(),
})
type Row = z.infer<typeof Row>

/** Uploads in progress and snapshots with a broken manifest are listed like the rest, but have no size. */
const isFinishedGuestSnapshot = (row: Row) =>
  typeof row.size === 'number' && /^(vm|ct)$/.test(row['backup-type']) && /^[1-9]\d{0,8}$/.test(`${row['backup-id']}`)

function snapshotOf(row: Row): Snapshot {
  // The manifest is never encrypted, so only the archives tell.
  const archives = row.files.filter(({ filename }) => /\.[fd]idx$/.test(filename))
  const snapshot: Snapshot = {
    time: row['backup-time'],
    size: row.size ?? 0,
    verification: row.verification?.state ?? null,
    encrypted: archives.length > 0 && archives.every((file) => file['crypt-mode'] === 'encrypt'),
  }
  const isVm = row.files.some(({ filename }) => filename === 'qemu-server.conf.blob')
  if (isVm && !archives.some(({ filename }) => isDataDisk(filename.replace(/^drive-|\.img\.fidx$/g, ''))))
    snapshot.withoutData = true
  if (row.protected) snapshot.protected = true
  return snapshot
}

const GuestSnapshot = Row.transform((row) => {
  if (!isFinishedGuestSnapshot(row)) return null
  const type = row['backup-type'] === 'vm' ? ('qemu' as const) : ('lxc' as const)
  return { type, vmid: Number(row['backup-id']), owner: row.owner ?? null, snapshot: snapshotOf(row) }
})

const NotFailed = z.object({ state: z.literal('ok') }).nullish()

const Refused = z
  .object({ 'backup-id': maybe(vmid), verification: z.unknown().optional() })
  .transform(
    (row): RefusedSnapshot => ({
      vmid: row['backup-id'],
      mayHaveFailed: !NotFailed.safeParse(row.verification).success,
    }),
  )
  .catch({ vmid: null, mayHaveFailed: true })

/** One namespace: the call is never recursive. */
export async function collectSnapshots(api: Api, store: string, namespace: string): Promise<Part<NamespaceContent>> {
  const path = apiPath`/admin/datastore/${store}/snapshots`
  const answer = await api.get(path, namespace ? { ns: namespace } : {})
  if (answer.state === 'missing') return orUnavailable(answer, store)
  const refused: RefusedSnapshot[] = []
  const source = namespace ? `${path}?ns=${namespace}` : path
  const rows = await readRows(answer.value.data, GuestSnapshot, source, (row) => refused.push(Refused.parse(row)))
  return mapPart(rows, (listed) => {
    listed.sort((a, b) => b.snapshot.time - a.snapshot.time)
    const groups = [...groupBy(listed, guestId).values()].map((group) => {
      const { type, vmid, owner } = group[0]
      return { type, vmid, owner, snapshots: group.map(({ snapshot }) => snapshot) }
    })
    return { groups, refused }
  })
}
