import type { Archive, ArchiveListing, Guest, Storage } from '../../../model/evidence/pve.ts'
import { groupBy, uniqueBy } from '../../../model/lists.ts'
import { readFailuresOf, seenRows } from '../../../model/part.ts'
import { takesBackupsOn } from '../../../model/topology.ts'
import { fileNameOf, folderOf } from '../../../proxmox/backup-names.ts'
import { guestId } from '../../../proxmox/ids.ts'
import type { Absences } from '../absences.ts'
import { blindSpot } from '../blind-spot.ts'
import { requirementsOf } from '../policy.ts'
import type { Run } from '../runs.ts'
import type { Site } from '../site.ts'
import { type Backup, type Contents, fixedTarget, NO_BACKUPS, type Target, unreadable } from './target.ts'
import { byTaskLog } from './task-log.ts'

/** PVE's built-in file storage types. They all support the prune preview, which is how archives are listed. */
const BUILT_IN = ['dir', 'nfs', 'cifs', 'cephfs', 'glusterfs', 'btrfs']

const listingsOf = (site: Site, { id }: Storage) =>
  site.evidence.pve.archives?.filter(({ storage }) => storage === id) ?? []

/**
 * Whether the task logs are used instead of a listing: the storage is away, or it is a plugin that refuses the call or
 * lists nothing.
 */
export function isUnlistable(site: Site, absences: Absences, listing: ArchiveListing): boolean {
  const { storage, node, content } = listing
  const type = site.storages.find(({ id }) => id === storage)?.type ?? ''
  const refused = content.state === 'missing' && (content.cause.status === 500 || content.cause.status === 501)
  const isBlank = content.state === 'read' && content.value.length === 0
  return (
    absences.ofListing(listing) ||
    ((refused || isBlank) && !BUILT_IN.includes(type) && site.activity(storage, node).active)
  )
}

/**
 * Two storages on the same folder or share (one for each retention, for example) show the same files, and count as one
 * copy.
 */
function locationOf(site: Site, storage: Storage): string {
  const mediumOf = ({ share, folder }: Storage) => share ?? folder
  const namesOn = (other: Storage) =>
    listingsOf(site, other).flatMap(({ content }) => seenRows(content).map(({ volid }) => fileNameOf(volid)))
  const alike = site.storages.filter((other) => mediumOf(other) && mediumOf(other) === mediumOf(storage))
  const names = new Set(alike.length > 1 ? namesOn(storage) : [])
  return (alike.find((other) => names.size > 0 && namesOn(other).some((name) => names.has(name))) ?? storage).id
}

const backupOf = ({ volid, time, renamed }: Archive, node: string | null): Backup => ({
  time,
  basis: 'archive',
  file: volid,
  node,
  sizeBytes: null,
  damage: null,
  verified: false,
  verifiedAt: null,
  encrypted: false,
  disks: null,
  foreignOwner: false,
  dated: !renamed,
})

/**
 * A storage that was not listed: it is disabled or no longer accepts backups, or the evidence is too old to include
 * archives.
 */
function unaskedTarget(site: Site, absences: Absences, storage: Storage): Target {
  const { active, causes } = site.activity(storage.id)
  const usesTaskLog = absences.excuses(storage) || (site.evidence.pve.archives === undefined && active)
  if (usesTaskLog)
    return { ...fixedTarget(storage.id, NO_BACKUPS), contentsOf: (_guest, runs) => byTaskLog(runs, 'file') }
  const inUse = [...site.nodes.keys()].some((node) => takesBackupsOn(storage, node))
  const gap = unreadable(blindSpot('inactive', storage.id, inUse ? causes : []))
  return {
    ...fixedTarget(storage.id, gap),
    contentsOf: (_guest, runs) => (inUse || runs.length > 0 ? gap : NO_BACKUPS),
  }
}

/** A file storage. If it is not shared, each node has its own folder. */
export function storageTarget(site: Site, absences: Absences, storage: Storage): Target {
  const views = listingsOf(site, storage).map((listing) => ({
    node: storage.shared ? null : listing.node,
    archives: groupBy(seenRows(listing.content), guestId),
    usesTaskLog: isUnlistable(site, absences, listing),
    state: listing.content.state,
    gap: blindSpot(
      'target',
      storage.shared ? storage.id : `${listing.node}/${storage.id}`,
      readFailuresOf(listing.content),
    ),
  }))
  if (views.length === 0) return unaskedTarget(site, absences, storage)

  function contentsOf(guest: Guest, runs: Run[]): Contents {
    const ranOn = (node: string | null) => runs.filter(({ task }) => task.node === (node ?? task.node))
    const isLocal = (node: string | null) => (node ?? guest.node) === guest.node
    // A guest with no run on its current node may have just migrated from any other node.
    const mayHaveBeenOn = (node: string | null) => ranOn(node).length > 0 || ranOn(guest.node).length === 0
    const backups = views.flatMap(({ node, archives, usesTaskLog }) =>
      usesTaskLog
        ? byTaskLog(ranOn(node), 'file').backups
        : (archives.get(guestId(guest)) ?? []).map((archive) => backupOf(archive, node)),
    )
    const failed = views.filter(({ state, usesTaskLog }) => state !== 'read' && !usesTaskLog)
    return {
      backups: views.length > 1 ? uniqueBy(backups, ({ file, time }) => file ?? `${time}`) : backups,
      listed: !views.some(({ node, usesTaskLog }) => usesTaskLog && isLocal(node)),
      backupBlindSpots: failed.filter(({ node }) => isLocal(node) || mayHaveBeenOn(node)).map(({ gap }) => gap),
      faultBlindSpots: failed.filter(({ node, state }) => state === 'missing' && isLocal(node)).map(({ gap }) => gap),
    }
  }
  return { location: locationOf(site, storage), place: null, copiedElsewhere: false, contentsOf }
}

/**
 * A storage that is no longer in PVE. Its runs can still count, because a backup provider's scheduler adds its storage
 * for each run and removes it afterwards.
 */
export function goneTarget(site: Site, id: string): Target {
  function contentsOf(guest: Guest, runs: Run[]): Contents {
    const provided = runs.filter(({ logged }) => logged?.byProvider)
    const usesTaskLog = provided.length > 0 && requirementsOf(site, guest).requirements.externalSchedule
    return usesTaskLog ? byTaskLog(provided, 'file') : NO_BACKUPS
  }
  return { ...fixedTarget(id, NO_BACKUPS), contentsOf }
}

/**
 * A `dumpdir`, which the API cannot list. The task logs are used instead, but only if a job or vzdump.conf names the
 * folder, so that a one-off dump does not count.
 */
export function folderTarget(folder: string, named: boolean): Target {
  const wroteHere = ({ logged }: Run) => !logged?.file || folderOf(logged.file).replace(/\/+$/, '') === folder
  return {
    ...fixedTarget(folder, NO_BACKUPS),
    contentsOf: (_guest, runs) => (named ? byTaskLog(runs.filter(wroteHere), 'file') : NO_BACKUPS),
  }
}
