import { seen, seenRows } from '../../../model/part.ts'
import { storageOfVolume } from '../../../proxmox/volumes.ts'
import { type Facts, perSubject, type Rule } from '../check.ts'

/** The figures are read moments apart. */
const SAME_WITHIN_BYTES = 2 ** 26

/** A place that is on a node, though its name does not say so. */
interface OnNode {
  node: string
  location: string
  why: 'root-disk' | 'pbs-guest'
}

interface Space {
  totalBytes: number | null
  usedBytes: number | null
}

const isSameDisk = (one: Space, other: Space | undefined) =>
  (['totalBytes', 'usedBytes'] as const).every(
    (key) => one[key] && Math.abs(one[key] - (other?.[key] ?? 0)) < SAME_WITHIN_BYTES && other?.[key],
  )

/** A directory whose own disk is not mounted is a folder on the root disk, and shows its figures. */
function directoriesOnRoot({ site }: Facts): OnNode[] {
  return site.evidence.health.nodes.flatMap(({ name: node, storages, status }) => {
    const directories = seenRows(storages).filter(({ type, active }) => type === 'dir' && active)
    const roots = [seen(status)?.root, directories.find(({ id }) => id === 'local')]
    return directories
      .filter((row) => row.id !== 'local' && roots.some((root) => isSameDisk(row, root)))
      .map(({ id }): OnNode => ({ node, location: id, why: 'root-disk' }))
  })
}

/** A guest that is stopped, such as a spare clone, is not the PBS that answers. */
function serversInGuests({ site, reach, targets }: Facts): OnNode[] {
  const nodesOf = (hosts: string[]) =>
    hosts.flatMap((host) => reach.guestsKnownAs(host)).flatMap(({ node, status }) => (status === 'stopped' ? [] : node))
  return targets.known.flatMap((target) => {
    const unmatched = site.storages.flatMap(({ id, pbs }) =>
      pbs && targets.storage(id).target === target ? pbs.host : [],
    )
    const hosts = target.place ? reach.hostsOf(target.place.server) : unmatched
    return nodesOf(hosts).map((node): OnNode => ({ node, location: target.location, why: 'pbs-guest' }))
  })
}

export const backupBesideGuest: Rule = {
  component: 'pve',
  topic: 'copies',
  check: (facts) => {
    const hidden = [...directoriesOnRoot(facts), ...serversInGuests(facts)]
    const hits = perSubject(facts.cases, ({ guest, copies, backupBlindSpots }) => {
      const beside = [
        'local',
        ...(seen(guest.config)?.volumes.map(storageOfVolume) ?? []),
        ...hidden.filter(({ node }) => node === guest.node).map(({ location }) => location),
      ]
      const locations = copies.map(({ newest }) => newest.target.location)
      return backupBlindSpots.length === 0 && locations.every((location) => beside.includes(location)) ? locations : []
    })
    return hits.map((hit) => ({
      ...hit,
      details: { ...hit.details, variant: hidden.find(({ location }) => location === hit.subject)?.why ?? null },
    }))
  },
}
