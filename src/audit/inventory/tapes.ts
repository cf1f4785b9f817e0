import type { PbsJob, TapeSet } from '../../model/evidence/pbs.ts'
import type { Guest } from '../../model/evidence/pve.ts'
import { groupBy } from '../../model/lists.ts'
import { seen, seenRows } from '../../model/part.ts'
import { type Place, placeKey, reaches } from '../../model/topology.ts'
import { groupName } from '../../proxmox/backup-names.ts'
import { passesGroupFilter } from '../../proxmox/group-filter.ts'
import { guestId } from '../../proxmox/ids.ts'
import type { Site } from './site.ts'

/** Whether a sync or tape job's group filter lets a guest through; null if it cannot be read. */
export const filterIncludes = ({ groupFilter = [] }: PbsJob, guest: Guest): boolean | null =>
  passesGroupFilter(groupFilter, groupName(guest))

/** What the tapes' catalogues list, by the namespace that it was written from. */
export class TapeIndex {
  readonly #site: Site
  readonly #entries: Map<string, { set: TapeSet; times: number[] }[]>

  constructor(site: Site) {
    const entries = site.evidence.pbs.flatMap(({ name: server, tapes }) =>
      (seen(tapes)?.sets ?? []).flatMap((set) =>
        set.groups.map((group) => ({
          key: `${placeKey({ ...group, server })} ${guestId(group)}`,
          set,
          times: group.times,
        })),
      ),
    )
    this.#site = site
    this.#entries = groupBy(entries, ({ key }) => key)
  }

  setsHolding(place: Place, guest: Guest): { set: TapeSet; times: number[] }[] {
    return this.#entries.get(`${placeKey(place)} ${guestId(guest)}`) ?? []
  }

  jobsTaking(place: Place, guest: Guest): PbsJob[] {
    return this.#jobsReaching(place).filter((job) => filterIncludes(job, guest))
  }

  hasUnreadableFilter(place: Place, guest: Guest): boolean {
    return this.#jobsReaching(place).some((job) => filterIncludes(job, guest) === null)
  }

  #jobsReaching(place: Place): PbsJob[] {
    return seenRows(this.#site.server(place.server)?.tapeJobs).filter((job) => reaches(job, place))
  }

  /** Only a server's newest sets are read. The rest are too old to be current, but they are copies. */
  hasOlderSets({ server }: Place): boolean {
    const tapes = this.#site.server(server)?.tapes
    return tapes !== undefined && (seen(tapes)?.olderSets ?? 0) > 0
  }

  /** Whether tapes that were not read may hold the guest. Evidence from before tapes were read hides some only if a job writes them. */
  mayHide(place: Place, guest: Guest): boolean {
    const tapes = this.#site.server(place.server)?.tapes
    return tapes
      ? tapes.state !== 'read'
      : this.#jobsReaching(place).some((job) => filterIncludes(job, guest) !== false)
  }
}
