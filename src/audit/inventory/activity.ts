import type { Guest } from '../../model/evidence/pve.ts'
import { groupBy } from '../../model/lists.ts'
import { seen, whole } from '../../model/part.ts'
import type { Run } from './runs.ts'
import type { Site } from './site.ts'

/** What the task histories show was done to a guest since one of its backups. */
export class Activities {
  readonly #site: Site
  readonly #byVmid

  constructor(site: Site) {
    const histories = [
      ...[...site.nodes.values()].map(({ tasks }) => seen(tasks)),
      ...(site.evidence.pve.absentNodes ?? []).map(({ tasks }) => tasks),
    ]
    this.#site = site
    this.#byVmid = groupBy(
      histories.flatMap((tasks) => tasks?.activity?.guests ?? []),
      ({ vmid }) => vmid,
    )
  }

  /**
   * Whether backups are the only tasks on the guest since then. Also false if the history does not go back that far.
   */
  isUntouchedSince(guest: Guest, run: Run, time: number): boolean {
    return this.#hasNone('changedAt', guest, run, time)
  }

  /** Whether the volume ids are known to be unchanged: no disk move, migration, restore or conversion to a template. */
  keptVolumeIdsSince(guest: Guest, run: Run, time: number): boolean {
    return this.#hasNone('movedAt', guest, run, time)
  }

  /** A migration is a task on the node that the guest leaves, so the histories of the other nodes are not needed. */
  #hasNone(kind: 'changedAt' | 'movedAt', guest: Guest, { task }: Run, time: number): boolean {
    const reachesBack = (node: string) => {
      const since = whole(this.#site.nodes.get(node)?.tasks)?.activity?.since
      return since !== undefined && since <= time
    }
    const happened = this.#byVmid.get(guest.vmid)?.some((row) => (row[kind] ?? 0) >= time)
    return reachesBack(guest.node) && reachesBack(task.node) && !happened
  }
}
