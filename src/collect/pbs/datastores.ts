import { z } from 'zod'
import type { Datastore } from '../../model/evidence/pbs.ts'
import { missing, type Part, readFailure } from '../../model/part.ts'
import { parsePropertyString } from '../../proxmox/property-string.ts'
import { apiPath, maybeFlag, maybeString, pathName } from '../api-fields.ts'
import { type Api, allOf, extendRows, fetchRows } from '../fetch.ts'
import { collectGc } from './gc.ts'

/** PBS answers 400 to nearly every error, so only the message shows that a datastore is unavailable. */
export function orUnavailable<T>(part: Part<T>, store: string): Part<T> {
  if (part.state !== 'missing' || part.cause.status !== 400) return part
  const closed = /maintenance|unavailable|not mounted|being deleted|no such datastore|unable to open chunk store/i.test(
    part.cause.detail,
  )
  return closed ? missing(readFailure('datastore-unavailable', store, part.cause.detail)) : part
}

const Config = z
  .object({
    name: pathName,
    'gc-schedule': maybeString,
    'gc-on-unmount': maybeFlag,
    'verify-new': maybeFlag,
    'backing-device': maybeString,
    'maintenance-mode': maybeString,
    backend: maybeString,
  })
  .transform((row) => ({
    name: row.name,
    gcSchedule: row['gc-schedule'],
    gcOnUnmount: row['gc-on-unmount'] ?? false,
    verifyNew: row['verify-new'] ?? false,
    removable: row['backing-device'] !== null,
    maintenance: parsePropertyString(row['maintenance-mode'] ?? '', 'type').get('type') ?? null,
    s3: parsePropertyString(row.backend ?? '', 'type').get('type') === 's3',
  }))

const Namespace = z.object({ ns: z.string() }).transform(({ ns }) => ns)

export async function collectDatastores(api: Api): Promise<Part<Datastore[]>> {
  return extendRows(await fetchRows(api, '/config/datastore', Config), async (store) => {
    const { namespaces, gc } = await allOf({
      namespaces: fetchRows(api, apiPath`/admin/datastore/${store.name}/namespace`, Namespace),
      gc: collectGc(api, store.name),
    })
    return { ...store, namespaces: orUnavailable(namespaces, store.name), gc: orUnavailable(gc, store.name) }
  })
}
