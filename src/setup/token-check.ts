import type { ApiClient } from '../api/client.ts'
import { unmetNeeds } from '../collect/no-access.ts'
import { collectPbsAccess } from '../collect/pbs/acl.ts'
import { collectAccess } from '../collect/pve/acl.ts'
import type { Track } from '../collect/recorder.ts'
import type { ServerSettings } from '../config/servers.ts'
import { unique } from '../model/lists.ts'
import { type ReadFailure, seenRows } from '../model/part.ts'
import { isLimitedToDatastores, isTenant, unauditedPaths } from '../proxmox/privileges.ts'
import { grantCommands, liftRestrictionCommands } from './acl-commands.ts'
import { withApi } from './inspect.ts'
import type { NamespacesUsedOn } from './session.ts'

export interface TokenCheck {
  failure: ReadFailure | null
  /** The commands that grant the missing privileges, or remove the ACL entries that override them. */
  grants: string[]
  /** The fingerprints of the certificates that were trusted. */
  fingerprints: string[]
  /** The token belongs to a tenant of a hosted PBS, and can read all the namespaces that the clusters use there. */
  isTenant?: boolean
  /** For a token that looks like a tenant's: the ACL paths of the namespaces in use that it cannot read yet. */
  pathsForProvider?: string[]
}

const untracked: Track = (_collector, work) => work

async function readAccess(api: ApiClient) {
  if (api.server.product === 'pve') return collectAccess(api, untracked)
  const { permissions, restrictions } = await collectPbsAccess(api, untracked)
  return { permissions, restrictions: seenRows(restrictions) }
}

/** Tries a token, and judges its privileges by the same rules as `--check-api`. */
export function checkToken(server: ServerSettings, namespacesUsedOn?: NamespacesUsedOn): Promise<TokenCheck> {
  return withApi(server, async (api) => {
    const { permissions, restrictions } = await readAccess(api)
    const fingerprints = [...api.fingerprints]
    if (permissions.state === 'missing') return { failure: permissions.cause, grants: [], fingerprints }

    const tree = permissions.value
    const used = namespacesUsedOn?.(server, fingerprints) ?? []
    const tenant = isTenant(tree, used)
    // A tenant cannot be given roles on the whole server, and the report does without them.
    const unmet = tenant ? [] : unmetNeeds(tree, restrictions, server.product)
    const grants = unique([
      ...unmet.flatMap((need) => grantCommands(server, need)),
      ...restrictions.flatMap((restriction) => liftRestrictionCommands(server, restriction)),
    ])
    const pathsForProvider = isLimitedToDatastores(tree) ? unique(unauditedPaths(tree, used)) : []
    return { failure: null, grants, fingerprints, isTenant: tenant, pathsForProvider }
  })
}
