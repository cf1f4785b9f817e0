import { z } from 'zod'
import { seen, seenRows } from '../../../model/part.ts'
import { storageOfVolume } from '../../../proxmox/volumes.ts'
import { defineCheck } from '../check.ts'
import type { CheckInput } from '../input.ts'
import { GuestCount, perSubject } from '../subjects.ts'

/** The usage figures are not read at the same instant, so they can differ slightly. */
const SAME_WITHIN_BYTES = 2 ** 26

/** A backup location that is physically on a PVE node, although its name does not show it. */
interface OnNode {
  node: string
  location: string
  why: 'root-disk' | 'pbs-guest'
}

interface Space {
  totalBytes: number | null
  usedBytes: number | null
}

const isClose = (one: number | null, other: number | null) =>
  Boolean(one && other && Math.abs(one - other) < SAME_WITHIN_BYTES)

const isSameDisk = (one: Space, other: Space | undefined) =>
  other !== undefined && isClose(one.totalBytes, other.totalBytes) && isClose(one.usedBytes, other.usedBytes)

/** If a directory storage's own disk is not mounted, it is a folder on the root disk and reports that disk's usage. */
function directoriesOnRoot({ site }: CheckInput): OnNode[] {
  return site.evidence.health.nodes.flatMap(({ name: node, storages, status }) => {
    const directories = seenRows(storages).filter(({ type, active }) => type === 'dir' && active)
    const roots = [seen(status)?.root, directories.find(({ id }) => id === 'local')]
    return directories
      .filter((row) => row.id !== 'local' && roots.some((root) => isSameDisk(row, root)))
      .map(({ id }): OnNode => ({ node, location: id, why: 'root-disk' }))
  })
}

/** The backup servers that run as guests of this cluster. A stopped guest, such as a spare clone, cannot be one. */
function serversInGuests({ site, deletionRights, inventory: { targets } }: CheckInput): OnNode[] {
  const nodesOf = (hosts: string[]) =>
    hosts
      .flatMap((host) => deletionRights.guestsKnownAs(host))
      .flatMap(({ node, status }) => (status === 'stopped' ? [] : node))
  return targets.known.flatMap((target) => {
    const unmatched = site.storages.flatMap(({ id, pbs }) =>
      pbs && targets.storage(id).target === target ? pbs.host : [],
    )
    const hosts = target.place ? deletionRights.hostsOf(target.place.server) : unmatched
    return nodesOf(hosts).map((node): OnNode => ({ node, location: target.location, why: 'pbs-guest' }))
  })
}

export const backupBesideGuest = defineCheck('backup-beside-guest', {
  component: 'pve',
  topic: 'copies',
  severities: ['warning'],
  details: GuestCount.extend({ variant: z.enum(['root-disk', 'pbs-guest']).nullable() }),
  run: (input) => {
    const hidden = [...directoriesOnRoot(input), ...serversInGuests(input)]
    const detections = perSubject(input.cases, ({ guest, copies, backupBlindSpots }) => {
      const beside = [
        'local',
        ...(seen(guest.config)?.volumes.map(storageOfVolume) ?? []),
        ...hidden.filter(({ node }) => node === guest.node).map(({ location }) => location),
      ]
      const locations = copies.map(({ newest }) => newest.target.location)
      return backupBlindSpots.length === 0 && locations.every((location) => beside.includes(location)) ? locations : []
    })
    return detections.map((detection) => ({
      ...detection,
      details: {
        ...detection.details,
        variant: hidden.find(({ location }) => location === detection.subject)?.why ?? null,
      },
    }))
  },
})
