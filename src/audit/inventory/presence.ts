import type { Presence } from '../../model/evidence/index.ts'
import { seenRows } from '../../model/part.ts'
import type { Place } from '../../model/topology.ts'
import type { Absences } from './absences.ts'
import type { Site } from './site.ts'

type Store = Pick<Place, 'server' | 'store'>

/** Whether a PBS job's error says that its datastore or its remote was not available. */
export const isUnavailableError = (error: string | null): boolean =>
  /connect|timed? ?out|no route|unreachable|not mounted|maintenance|unavailable/i.test(error ?? '')

/** Records, across reports, when each PBS and each intermittent datastore was away or present. */
export class Presences {
  /** By server name or datastore location. They are stored for the next report. */
  readonly records: Map<string, Presence>
  readonly #absences: Absences

  constructor({ evidence, now }: Site, absences: Absences) {
    this.#absences = absences
    this.records = new Map(Object.entries(evidence.previous?.presence ?? {}))
    const note = (key: string, isAway: boolean, wasRead: boolean) => {
      const { presentSince = now, ...before } = this.records.get(key) ?? {}
      if (isAway) this.records.set(key, { ...before, awayAt: now })
      else if (wasRead) this.records.set(key, { ...before, presentSince, wasEverRead: true })
    }
    for (const { name: server, datastores } of evidence.pbs) {
      note(server, absences.ofServer(server), datastores.state !== 'missing')
      for (const { name: store, namespaces } of seenRows(datastores))
        if (absences.mayBeAway({ server, store }))
          note(`${server}/${store}`, absences.ofStore({ server, store }), namespaces.state !== 'missing')
    }
    for (const key of this.records.keys()) {
      const server = evidence.pbs.find(({ name }) => `${key}/`.startsWith(`${name}/`))
      if (!server) this.records.delete(key)
      // A server that is away lists no datastores, so those known from earlier reports are marked as away too.
      else if (absences.ofServer(server.name)) note(key, true, false)
    }
  }

  wasEverRead(server: string): boolean {
    return this.records.get(server)?.wasEverRead === true
  }

  /**
   * Whether a datastore that is present now was away when a job was due, according to the job's error or an earlier
   * report. It is false if the reports before and after that time both found the datastore present.
   */
  wasAwayAt(place: Store, time: number, error: string | null): boolean {
    const { presentSince = 0, awayAt } = this.records.get(`${place.server}/${place.store}`) ?? {}
    const wasSeenAway = (awayAt ?? this.records.get(place.server)?.awayAt) !== undefined
    return this.#absences.mayBeAway(place) && presentSince > time && (wasSeenAway || isUnavailableError(error))
  }
}
