import type { Presence } from '../../model/evidence/index.ts'
import { seenRows } from '../../model/part.ts'
import type { Place } from '../../model/topology.ts'
import type { Absences } from './absences.ts'
import type { Site } from './site.ts'

type Store = Pick<Place, 'server' | 'store'>

/** The error of a PBS job whose datastore or remote was not there. */
export const isUnavailableError = (error: string | null): boolean =>
  /connect|timed? ?out|no route|unreachable|not mounted|maintenance|unavailable/i.test(error ?? '')

/** When the reports have found each PBS, and each datastore that comes and goes, away or there. */
export class Presences {
  /** By a server's name or a datastore's location, for the next report. */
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
      // A server that is away lists no datastore.
      else if (absences.ofServer(server.name)) note(key, true, false)
    }
  }

  wasEverRead(server: string): boolean {
    return this.records.get(server)?.wasEverRead === true
  }

  /**
   * Whether a datastore that is back was away when a job was due, going by the job's error or by an earlier report.
   * One that the reports before and after that time both found there has no such excuse.
   */
  wasAwayAt(place: Store, time: number, error: string | null): boolean {
    const { presentSince = 0, awayAt } = this.records.get(`${place.server}/${place.store}`) ?? {}
    const wasSeenAway = (awayAt ?? this.records.get(place.server)?.awayAt) !== undefined
    return this.#absences.mayBeAway(place) && presentSince > time && (wasSeenAway || isUnavailableError(error))
  }
}
