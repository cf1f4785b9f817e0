import type { Guest, Storage } from '../../model/evidence/pve.ts'
import { groupBy, unique } from '../../model/lists.ts'
import { seen, seenRows, whole } from '../../model/part.ts'
import { type Place, placeKey, samePlace } from '../../model/topology.ts'
import { guestId } from '../../proxmox/ids.ts'
import { datastorePaths, holdsOn, mayWriteTo, type PermissionTree } from '../../proxmox/privileges.ts'
import type { Site } from '../inventory/site.ts'

/** Null means unknown. */
export type Truth = boolean | null

const anyTrue = (answers: Truth[]): Truth => answers.includes(true) || (answers.includes(null) ? null : false)

/** Normalises a host for comparison: an address without its prefix length, or a name without its domain. */
const shortName = (host: string) =>
  (/^[\d.]+$|:/.test(host) ? host.replace(/\/\d+$/, '') : (host.split('.')[0] ?? host)).toLowerCase()

/** What an intruder could delete after taking over the cluster, and with it the accounts of its PBS storages. */
export class DeletionRights {
  readonly #site: Site
  readonly #clusterNames: Set<string>
  readonly #guestsByName: Map<string, { guest: Guest }[]>
  readonly #storagesOn = new Map<string, Storage[]>()

  constructor(site: Site) {
    const { health } = site.evidence
    const byAgent = new Map(health.agentAddresses.map(({ vmid, addresses }) => [vmid, seenRows(addresses)]))
    const shortNames = (names: (string | null)[]) => names.flatMap((name) => (name ? shortName(name) : []))
    const named = site.guests.flatMap((guest) => {
      const names = [guest.name, ...(seen(guest.config)?.addresses ?? []), ...(byAgent.get(guest.vmid) ?? [])]
      return shortNames(names).map((name) => ({ name, guest }))
    })
    const nodeNames = [...site.nodes.keys(), ...(seen(health.cluster)?.members ?? []).map(({ address }) => address)]
    this.#site = site
    this.#guestsByName = groupBy(named, ({ name }) => name)
    this.#clusterNames = new Set([...shortNames(nodeNames), ...this.#guestsByName.keys()])
    for (const { name } of site.evidence.pbs)
      this.#storagesOn.set(
        name,
        site.storages.filter((storage) => site.topology.placeOf(storage)?.server === name),
      )
  }

  isClusterHost(host: string): boolean {
    return this.#clusterNames.has(shortName(host))
  }

  /** Whether a PBS runs on one of the nodes, or as one of the guests. */
  isHostedHere(name: string): Truth {
    return (
      this.hostsOf(name).some((host) => this.isClusterHost(host)) ||
      (this.#site.evidence.pve.guests.state === 'read' ? false : null)
    )
  }

  /** All the known names and addresses of a PBS. */
  hostsOf(name: string): string[] {
    const server = this.#site.server(name)
    return [
      name,
      ...(server?.addresses ?? []).map(({ host }) => host),
      ...seenRows(server?.datastores).flatMap(({ gc }) => seen(gc)?.node ?? []),
      ...this.storagesOn(name).flatMap(({ pbs }) => pbs?.host ?? []),
    ]
  }

  guestsKnownAs(host: string): Guest[] {
    return this.#guestsByName.get(shortName(host))?.map(({ guest }) => guest) ?? []
  }

  storagesOn(server: string): Storage[] {
    return this.#storagesOn.get(server) ?? []
  }

  accountsOn(server: string): string[] {
    return unique(this.storagesOn(server).flatMap(({ pbs }) => pbs?.username ?? []))
  }

  /** Whether one of PVE's accounts can delete a guest's backup group here, or any group if no guest is given. */
  mayDelete(place: Place, guest?: Guest): Truth {
    const { groups } = this.#site.listing(place)
    const owners = guest ? [groups.get(guestId(guest))?.owner ?? null] : [...groups.values()].map(({ owner }) => owner)
    const answers = this.accountsOn(place.server).map((account) => {
      // Datastore.Prune only applies to the groups that the account owns.
      const ownsSome = owners.length === 0 || owners.some((owner) => owner === null || mayWriteTo(owner, account))
      return this.#holds(account, place, ownsSome ? ['Datastore.Modify', 'Datastore.Prune'] : ['Datastore.Modify'])
    })
    return anyTrue(this.#site.evidence.pve.storages.state === 'read' ? answers : [...answers, null])
  }

  /** Whether one of PVE's accounts may overwrite a tape that is in a changer, or grant itself the right. */
  mayEraseTapes(server: string): Truth {
    const answers = this.accountsOn(server).map((account): Truth => {
      const tree = this.#treeOf(server, account)
      const paths = ['/tape', ...Object.keys(tree ?? {}).filter((path) => path.startsWith('/tape/'))]
      const erasing = ['Tape.Modify', 'Tape.Write', 'Permissions.Modify']
      return (
        account === 'root@pam' ||
        (tree ? paths.some((path) => erasing.some((name) => holdsOn(tree, path, name))) : null)
      )
    })
    return anyTrue(answers)
  }

  /** Whether sync jobs would repeat here the deletions that PVE's accounts can make on their source. */
  inheritsDeletions(place: Place, guest?: Guest, via: string[] = []): Truth {
    const links = this.#site.linksInto(place).filter(({ from }) => !via.includes(placeKey(from)))
    const answers = links.map(({ from, job: { removeVanished } }): Truth => {
      if (removeVanished === false) return false
      const upstream = anyTrue([
        this.isHostedHere(from.server),
        this.mayDelete(from, guest),
        this.inheritsDeletions(from, guest, [...via, placeKey(place)]),
      ])
      return upstream && (removeVanished ?? null)
    })
    // A push job is configured on its source, so the sync jobs of every PBS that PVE logs in to must have been read
    // too.
    const relevantServers = this.#site.evidence.pbs.filter(
      ({ name }) => name === place.server || this.accountsOn(name).length > 0,
    )
    const allTraced =
      relevantServers.every(({ syncJobs }) => syncJobs.state === 'read') && !this.#site.hasUntracedMirror(place)
    return anyTrue(allTraced ? answers : [...answers, null])
  }

  #treeOf(server: string, account: string): PermissionTree | undefined {
    return whole(this.#site.server(server)?.accountTrees?.find(({ id }) => id === account)?.permissions)
  }

  /**
   * Whether an account has one of these privileges on a namespace. Datastore.Modify on a parent counts too, since it
   * allows deleting the namespace.
   */
  #holds(account: string, place: Place, privileges: string[]): Truth {
    if (account === 'root@pam') return true
    const server = this.#site.server(place.server)
    const tree = this.#treeOf(place.server, account)
    const [own, ...above] = datastorePaths(place.store, place.namespace)
    if (tree)
      return (
        privileges.some((name) => holdsOn(tree, own, name)) ||
        above.some((path) => holdsOn(tree, path, 'Datastore.Modify'))
      )
    const storage = this.#storagesOn
      .get(place.server)
      ?.find(
        (listed) => listed.pbs?.username === account && samePlace(this.#site.topology.placeOf(listed) ?? place, place),
      )
    const held = whole(server?.grants.find((grant) => grant.storage === storage?.id)?.privileges)
    return held?.some((name) => privileges.includes(name)) || null
  }
}
