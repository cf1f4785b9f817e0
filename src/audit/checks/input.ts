import type { Digest, Vanished } from '../../model/evidence/index.ts'
import type { Thresholds } from '../../model/policy.ts'
import type { JudgedGuest } from '../../model/report/guest.ts'
import type { Report } from '../../model/report/index.ts'
import type { GuestCase } from '../guest/case.ts'
import type { Guests } from '../guest/index.ts'
import type { Inventory } from '../inventory/index.ts'
import type { Site } from '../inventory/site.ts'
import type { Servers } from '../servers/index.ts'
import type { DeletionRights } from '../survival/deletion-rights.ts'
import type { Survival } from '../survival/index.ts'

type Visibility = Pick<Report, 'visibility' | 'unreadOn'>

/** Everything that a check can read. */
export interface CheckInput extends Servers, Visibility {
  inventory: Inventory
  site: Site
  thresholds: Thresholds
  /** All that is known of each guest. */
  cases: GuestCase[]
  /** The same guests, as the report shows them. */
  guests: JudgedGuest[]
  restoreTests: Report['restoreTests']
  deletionRights: DeletionRights
  vanished: Vanished[]
}

export function checkInputOf(
  inventory: Inventory,
  { visibility, unreadOn }: Visibility,
  guests: Guests,
  servers: Servers,
  survival: Survival,
): CheckInput {
  return {
    inventory,
    site: inventory.site,
    thresholds: inventory.site.evidence.policy.thresholds,
    visibility,
    unreadOn,
    cases: guests.cases,
    guests: [...guests.reports.values()],
    sources: servers.sources,
    hosts: servers.hosts,
    infrastructure: servers.infrastructure,
    zfsPools: servers.zfsPools,
    pbsStorages: servers.pbsStorages,
    pbsAccess: servers.pbsAccess,
    pbsJobs: servers.pbsJobs,
    datastores: servers.datastores,
    retention: servers.retention,
    restoreTests: survival.restoreTests,
    deletionRights: survival.deletionRights,
    vanished: survival.listings.vanished,
  }
}

/** A finding of the previous report. */
export type EarlierFinding = Digest['findings'][number]

/** A `wasRead` for a check that reads one of the report's lists: that list was read in full on the finding's host. */
export const listWasRead =
  (list: keyof Report['visibility']) =>
  ({ host }: EarlierFinding, { visibility, unreadOn }: CheckInput): boolean =>
    host === null ? visibility[list] === 'read' : !unreadOn[list].includes(host)
