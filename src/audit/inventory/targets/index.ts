import type { Storage } from '../../../model/evidence/pve.ts'
import { type ReadFailure, readFailuresOf, seen } from '../../../model/part.ts'
import { type Place, placeKey } from '../../../model/topology.ts'
import type { Absences } from '../absences.ts'
import { blindSpot } from '../blind-spot.ts'
import type { NodeTask, Site } from '../site.ts'
import { folderTarget, goneTarget, storageTarget } from './files.ts'
import { namespaceTarget, unmatchedTarget } from './pbs.ts'
import { type Destination, fixedTarget, type Target, unreadable } from './target.ts'

interface Options {
  storage: string | null
  dumpdir: string | null
}

const plainFolder = (path: string) => path.replace(/\/+$/, '')

function cached<T>(cache: Map<string, T>, key: string, make: () => T): T {
  const value = cache.get(key) ?? make()
  cache.set(key, value)
  return value
}

/** Every place that may hold this cluster's backups, and which of them a job or a command refers to. */
export class Targets {
  /** The targets of the cluster's storages, then the namespaces that they are synced to. */
  readonly known: Target[]
  readonly #site: Site
  readonly #absences: Absences
  readonly #places = new Map<string, Target>()
  readonly #destinations = new Map<string, Destination>()

  constructor(site: Site, absences: Absences) {
    this.#site = site
    this.#absences = absences
    for (const storage of site.storages)
      this.#destinations.set(storage.id, { id: storage.id, storage, state: 'known', target: this.#targetOn(storage) })
    const declared = [...this.#destinations.values()].map(({ target }) => target)
    this.known = [...new Set([...declared, ...site.syncLinks.flatMap(({ to }) => (to ? this.at(to) : []))])]
  }

  at(place: Place): Target {
    return cached(this.#places, placeKey(place), () => namespaceTarget(this.#site, this.#absences, place))
  }

  storage(id: string): Destination {
    const { storages } = this.#site.evidence.pve
    return cached(this.#destinations, id, () =>
      storages.state === 'read'
        ? { id, storage: null, state: 'gone', target: goneTarget(this.#site, id) }
        : undetermined(id, readFailuresOf(storages)),
    )
  }

  /** The destination that a job or a logged command names, or else the node's default. */
  destination(options: Options, node: string): Destination {
    const nodeDefault = this.#site.nodes.get(node)?.defaultTarget ?? undefined
    const chosen = (options.storage ?? options.dumpdir) === null ? seen(nodeDefault) : options
    if (!chosen)
      return cached(this.#destinations, `default of ${node}`, () =>
        undetermined(null, nodeDefault ? readFailuresOf(nodeDefault) : []),
      )
    // The node's defaults give both a file storage and its folder, so the storage takes precedence.
    if (chosen.storage !== null || chosen.dumpdir === null) return this.storage(chosen.storage ?? 'local')
    return this.#folder(chosen.dumpdir)
  }

  /** The target of a task's command line. A task that failed before logging it may name the storage in its error. */
  ofTask(task: NodeTask): Target | null {
    const command = seen(task.log)?.command
    if (command) return this.destination(command, task.node).target
    const storage = /^could not (?:activate storage|get storage information for) '([^']+)'/.exec(task.status ?? '')?.[1]
    return storage ? this.storage(storage).target : null
  }

  #folder(id: string): Destination {
    return cached(this.#destinations, `folder ${plainFolder(id)}`, () => {
      const { storages, jobs, nodes } = this.#site
      const folder = plainFolder(id)
      const listed = storages.find(
        (storage) => storage.folder === folder && storage.enabled && storage.content.includes('backup'),
      )
      const defaults = [...nodes.values()].flatMap(({ defaultTarget }) => seen(defaultTarget ?? undefined) ?? [])
      const named = [...jobs, ...defaults].some(
        ({ storage, dumpdir }) => storage === null && plainFolder(dumpdir ?? '') === folder,
      )
      // A job that could not be read may name it.
      const mayBeNamed = named || this.#site.evidence.pve.jobs.state !== 'read'
      const target = listed ? this.storage(listed.id).target : folderTarget(folder, mayBeNamed)
      return { id, storage: null, state: 'known', target }
    })
  }

  #targetOn(storage: Storage): Target {
    const site = this.#site
    const absences = this.#absences
    const { pbs } = storage
    if (!pbs) return storageTarget(site, absences, storage)
    const place = site.topology.placeOf(storage)
    return place ? this.at(place) : unmatchedTarget(site, absences, storage, pbs)
  }
}

function undetermined(id: string | null, causes: ReadFailure[]): Destination {
  return {
    id,
    storage: null,
    state: 'undetermined',
    target: fixedTarget(id ?? '', unreadable(blindSpot('storages', null, causes))),
  }
}
