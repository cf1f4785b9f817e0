import { z } from 'zod'
import type { Product } from '../../config/servers.ts'
import { mapPart } from '../../model/part.ts'
import { apiPath, maybeString } from '../api-fields.ts'
import { type Api, fetchOne, fetchRows } from '../fetch.ts'

// The answer also holds the subscription key, which is never kept.
const Subscription = z
  .object({ status: z.string(), level: maybeString, nextduedate: maybeString })
  .transform(({ status, level, nextduedate }) => ({ status: status.toLowerCase(), level, nextDue: nextduedate }))

export const collectSubscription = (api: Api, node: string) =>
  fetchOne(api, apiPath`/nodes/${node}/subscription`, Subscription)

const Package = z.object({
  Package: z.string(),
  OldVersion: maybeString,
  Version: maybeString,
  CurrentState: maybeString,
})
type Package = z.infer<typeof Package>

const isInstalled = ({ OldVersion, CurrentState }: Package) =>
  OldVersion !== null && (CurrentState ?? 'Installed') === 'Installed'
const isOutdated = (row: Package) => isInstalled(row) && row.Version !== null && row.OldVersion !== row.Version

/**
 * PVE does not let an auditor read `apt/update`, so for PVE the installed and available versions of its own packages
 * are compared.
 */
export function collectPackages(api: Api, product: Product, node: string) {
  const versions = fetchRows(api, apiPath`/nodes/${node}/apt/versions`, Package)
  const pending =
    product === 'pve'
      ? versions.then((part) => mapPart(part, (rows) => rows.filter(isOutdated)))
      : fetchRows(api, apiPath`/nodes/${node}/apt/update`, Package)
  const zfsVersion = (rows: Package[]) =>
    rows.find((row) => row.Package === 'zfsutils-linux' && isInstalled(row))?.OldVersion ?? null
  return {
    updates: pending.then((part) => mapPart(part, (rows) => rows.map((row) => row.Package))),
    zfsVersion: versions.then((part) => mapPart(part, zfsVersion)),
  }
}
