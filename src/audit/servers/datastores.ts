import type { PbsEvidence } from '../../model/evidence/pbs.ts'
import { unique } from '../../model/lists.ts'
import { seen, seenRows } from '../../model/part.ts'
import type { DatastoreReport } from '../../model/report/pbs.ts'
import { DAY, isoTime } from '../../proxmox/time.ts'
import type { Inventory } from '../inventory/index.ts'
import { percentOf, rounded } from '../inventory/values.ts'

export const gcRunning = ({ runningGc }: PbsEvidence, store: string): boolean | null =>
  seenRows(runningGc).includes(store) || (runningGc.state === 'read' ? false : null)

export function datastoreReports({ site, absences }: Inventory): DatastoreReport[] {
  const { evidence, now, declared } = site
  return evidence.pbs.flatMap((server) => {
    const [stores, usages] = [seenRows(server.datastores), seenRows(server.usage)]
    const used = declared.filter(({ place }) => place.server === server.name).map(({ place }) => place.store)
    return unique([...stores.map(({ name }) => name), ...usages.map(({ store }) => store), ...used]).map((name) => {
      const store = stores.find((listed) => listed.name === name)
      const gc = seen(store?.gc)
      const {
        totalBytes = null,
        usedBytes = null,
        availableBytes = null,
        fullAt,
        history = [],
      } = usages.find((usage) => usage.store === name) ?? {}
      return {
        server: server.name,
        name,
        totalBytes,
        usedBytes,
        availableBytes,
        // With reserved blocks, used + available is less than the total. It is the available space that runs out.
        usedPercent: percentOf(usedBytes, availableBytes === null ? totalBytes : (usedBytes ?? 0) + availableBytes),
        s3: store?.s3 ?? false,
        away: absences.ofStore({ server: server.name, store: name }),
        maintenance: store?.maintenance ?? null,
        gcRunning: gcRunning(server, name),
        deduplication: gc?.diskBytes && gc.indexedBytes ? rounded(gc.indexedBytes / gc.diskBytes) : null,
        corruptChunks: seen(gc?.missingChunks)?.count ?? null,
        // A date in the past means that usage is shrinking.
        daysUntilFull: fullAt && fullAt > now ? Math.ceil((fullAt - now) / DAY) : null,
        history: history.map(({ time, ratio }) => ({ at: isoTime(time), usedPercent: percentOf(ratio, 1) })),
      }
    })
  })
}
