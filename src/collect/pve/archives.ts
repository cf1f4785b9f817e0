import { z } from 'zod'
import type { Archive, ArchiveListing, NodeRow, Storage } from '../../model/evidence/pve.ts'
import { GuestType } from '../../model/fields.ts'
import { by } from '../../model/lists.ts'
import { type Part, seenRows } from '../../model/part.ts'
import { takesBackupsOn } from '../../model/topology.ts'
import { isRenamedArchive } from '../../proxmox/backup-names.ts'
import { apiPath, optional, rowsOfType, time, vmid } from '../api-fields.ts'
import { type Api, fetchRows } from '../fetch.ts'
import type { Track } from '../recorder.ts'
import type { GuestRow } from './guests.ts'
import { viaNode } from './nodes.ts'

/** A dead mount costs a timeout on each node that is asked. */
const MOST_FAILURES = 3

const Row = z
  .object({ volid: z.string(), type: GuestType, vmid: optional(vmid), ctime: time })
  .transform(({ volid, type, vmid, ctime }): Archive | null =>
    vmid === null ? null : { volid, type, vmid, time: ctime, ...(isRenamedArchive(volid) ? { renamed: true } : {}) },
  )

/**
 * PVE returns an empty content list to an auditor. The prune preview does list the archives, and a GET deletes nothing.
 */
const listArchives = (api: Api, node: string, storage: string) =>
  fetchRows(api, apiPath`/nodes/${node}/storage/${storage}/prunebackups`, rowsOfType(GuestType.options, Row), {
    'prune-backups': 'keep-all=1',
  })

type List = (node: NodeRow) => Promise<ArchiveListing>

/**
 * For a shared storage, one node's answer is enough. But a directory may be marked as shared without being so: a node
 * is also asked if none of its guests appears in the answers so far.
 */
async function listShared(storage: Storage, nodes: NodeRow[], guests: GuestRow[], list: List) {
  const [answered, failed]: [ArchiveListing[], ArchiveListing[]] = [[], []]
  const backedUp = new Set<number>()
  const isUnseen = ({ name }: NodeRow) => {
    const own = guests.filter(({ node }) => node === name)
    return storage.type === 'dir' && own.length > 0 && !own.some((guest) => backedUp.has(guest.vmid))
  }
  for (const node of nodes.toSorted(by(({ status }) => Number(status === 'offline')))) {
    if (failed.length === MOST_FAILURES || (answered.length > 0 && !isUnseen(node))) continue
    const listing = await list(node)
    for (const archive of seenRows(listing.content)) backedUp.add(archive.vmid)
    if (listing.content.state === 'missing') failed.push(listing)
    else answered.push(listing)
  }
  return answered.length > 0 ? answered : failed.slice(0, 1)
}

/**
 * Lists every file storage that accepts backups. PBS storages are skipped: there, the preview starts a task for each
 * group.
 */
export async function collectArchives(
  api: Api,
  inventory: { storages: Part<Storage[]>; nodes: Part<NodeRow[]>; guests: Part<GuestRow[]> },
  track: Track,
): Promise<ArchiveListing[]> {
  const listings = seenRows(inventory.storages)
    .filter(({ pbs }) => pbs === null)
    .map((storage) => {
      const nodes = seenRows(inventory.nodes).filter(({ name }) => takesBackupsOn(storage, name))
      const list: List = async (node) => ({
        storage: storage.id,
        node: node.name,
        content: await track('archives', listArchives(viaNode(api, node), node.name, storage.id)),
      })
      return storage.shared
        ? listShared(storage, nodes, seenRows(inventory.guests), list)
        : Promise.all(nodes.map(list))
    })
  return (await Promise.all(listings)).flat()
}
