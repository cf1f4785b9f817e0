import type { PbsJob, TapeSet } from '../../model/evidence/pbs.ts'
import type { Guest } from '../../model/evidence/pve.ts'
import { groupBy } from '../../model/lists.ts'
import { seen, seenRows } from '../../model/part.ts'
import { type Place, placeKey, reaches } from '../../model/topology.ts'
import { groupName } from '../../proxmox/backup-names.ts'
import { passesGroupFilter } from '../../proxmox/group-filter.ts'
import { guestId } from '../../proxmox/ids.ts'
import type { Site } from './site.ts'

/** Whether a sync or tape job's group filter includes a guest. Null if the filter cannot be evaluated. */
export const filterIncludes = ({ groupFilter = [] }: PbsJob, guest: Guest): boolean | null =>
  passesGroupFilter(groupFilter, groupName(guest))

/** The contents of the tape catalogues, by the namespace that they were written from. */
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

  /** Only a server's newest media sets are read. The older ones cannot be current, but they may hold copies. */
  hasOlderSets({ server }: Place): boolean {
    const tapes = this.#site.server(server)?.tapes
    return tapes !== undefined && (seen(tapes)?.olderSets ?? 0) > 0
  }

  /**
   * Whether tapes that were not read may hold the guest. Older evidence has no tape data, which only matters if a tape
   * job covers the guest.
   */
  mayHide(place: Place, guest: Guest): boolean {
    const tapes = this.#site.server(place.server)?.tapes
    return tapes
      ? tapes.state !== 'read'
      : this.#jobsReaching(place).some((job) => filterIncludes(job, guest) !== false)
  }
}
