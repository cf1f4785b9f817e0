import { z } from 'zod'
import type { Product } from '../../config/servers.ts'
import { type Api, fetchOne, fetchRows } from '../fetch.ts'
import { apiPath, maybeString } from '../wire.ts'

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
const Outdated = Package.transform(({ Package, OldVersion, Version, CurrentState }) =>
  OldVersion && Version && OldVersion !== Version && (CurrentState ?? 'Installed') === 'Installed' ? Package : null,
)
const Pending = Package.transform((row) => row.Package)

/** PVE closes `apt/update` to auditors, so there the installed and candidate versions of its own packages are compared. */
export const collectUpdates = (api: Api, product: Product, node: string) =>
  product === 'pve'
    ? fetchRows(api, apiPath`/nodes/${node}/apt/versions`, Outdated)
    : fetchRows(api, apiPath`/nodes/${node}/apt/update`, Pending)
