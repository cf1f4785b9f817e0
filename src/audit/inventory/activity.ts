import type { Guest } from '../../model/evidence/pve.ts'
import { groupBy } from '../../model/lists.ts'
import { seen, whole } from '../../model/part.ts'
import type { Run } from './runs.ts'
import type { Site } from './site.ts'

/** What the task histories show to have been done to a guest since one of its backups. */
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

  /** No task but a backup has touched it. False too where the history cannot tell. */
  isUntouchedSince(guest: Guest, run: Run, time: number): boolean {
    return this.#hasNone('changedAt', guest, run, time)
  }

  /** No move, migration, restore or conversion to a template can have given its volumes new ids. */
  keptVolumeIdsSince(guest: Guest, run: Run, time: number): boolean {
    return this.#hasNone('movedAt', guest, run, time)
  }

  /** A guest leaves a node by a task of that node, so the other nodes' histories are not needed. */
  #hasNone(kind: 'changedAt' | 'movedAt', guest: Guest, { task }: Run, time: number): boolean {
    const reachesBack = (node: string) => {
      const since = whole(this.#site.nodes.get(node)?.tasks)?.activity?.since
      return since !== undefined && since <= time
    }
    const happened = this.#byVmid.get(guest.vmid)?.some((row) => (row[kind] ?? 0) >= time)
    return reachesBack(guest.node) && reachesBack(task.node) && !happened
  }
}
