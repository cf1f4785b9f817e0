import { z } from 'zod'
import { normalFingerprint } from '../../config/servers.ts'
import type { Storage } from '../../model/evidence/pve.ts'
import type { Part } from '../../model/part.ts'
import { shortKeyFingerprint } from '../../proxmox/key-fingerprint.ts'
import { DEFAULT_PORTS } from '../../proxmox/ports.ts'
import { parsePropertyString } from '../../proxmox/property-string.ts'
import { flag, list, maybeFlag, maybeString, number, optional, optionalString, string } from '../api-fields.ts'
import { type Api, fetchRows } from '../fetch.ts'
import { keepOf, RetentionFields } from './retention.ts'

const Fields = RetentionFields.extend({
  storage: string,
  type: z.string(),
  disable: optional(flag),
  content: optional(list),
  nodes: optional(list),
  server: maybeString,
  port: optional(number),
  fingerprint: maybeString,
  datastore: maybeString,
  namespace: optionalString,
  username: maybeString,
  'encryption-key': maybeString,
  shared: maybeFlag,
  path: maybeString,
  'content-dirs': maybeString,
  export: maybeString,
  share: maybeString,
  subdir: maybeString,
})

function filesOf({ path, server, subdir, ...row }: z.infer<typeof Fields>): Pick<Storage, 'folder' | 'share'> {
  const dump = parsePropertyString(row['content-dirs'] ?? '').get('backup') ?? 'dump'
  const exported = row.export ?? row.share
  const joined = (...parts: (string | null)[]) => parts.join('/').replace(/\/+/g, '/').replace(/\/$/, '')
  return { folder: path && joined(path, dump), share: server && exported && joined(server, exported, subdir, dump) }
}

const Row = Fields.refine(
  (row) => row.type !== 'pbs' || (row.server && row.datastore),
  'expected a server and a datastore',
).transform(
  (row): Storage => ({
    id: row.storage,
    type: row.type,
    enabled: !row.disable,
    content: row.content ?? (row.type === 'pbs' ? ['backup'] : []),
    nodes: row.nodes?.length ? row.nodes : null,
    keep: keepOf(row),
    shared: row.shared ?? false,
    ...filesOf(row),
    pbs:
      row.type === 'pbs' && row.server && row.datastore
        ? {
            host: row.server,
            port: row.port ?? DEFAULT_PORTS.pbs,
            fingerprint: normalFingerprint(row.fingerprint ?? ''),
            datastore: row.datastore,
            namespace: row.namespace ?? '',
            username: row.username,
            key: row['encryption-key'] === null ? null : { fingerprint: shortKeyFingerprint(row['encryption-key']) },
          }
        : null,
  }),
)

export const collectStorages = (api: Api): Promise<Part<Storage[]>> => fetchRows(api, '/storage', Row)
