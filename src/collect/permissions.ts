import { z } from 'zod'
import type { Product } from '../config/servers.ts'
import { type Part, type ReadFailure, read, readFailure } from '../model/part.ts'
import { holdsOn, type PermissionTree, pathsLackingBelow } from '../proxmox/privileges.ts'
import { flag } from './api-fields.ts'
import { type Api, fetchOne } from './fetch.ts'

export const PermissionsAnswer = z.record(z.string().startsWith('/'), z.record(z.string(), flag))

/** A privilege that the audit needs, and the built-in role and path that grant it. */
export interface Need {
  path: string
  privilege: string
  role: string
  grantOn: string
}
const need = (path: string, privilege: string, role: string, grantOn = '/'): Need => ({
  path,
  privilege,
  role,
  grantOn,
})

export const NEEDS = {
  pve: {
    cluster: need('/', 'Sys.Audit', 'PVEAuditor'),
    nodes: need('/nodes', 'Sys.Audit', 'PVEAuditor'),
    guests: need('/vms', 'VM.Audit', 'PVEAuditor'),
    storages: need('/storage', 'Datastore.Audit', 'PVEAuditor'),
    pools: need('/pool', 'Pool.Audit', 'PVEAuditor'),
    acl: need('/access', 'Sys.Audit', 'PVEAuditor'),
  },
  pbs: {
    datastores: need('/datastore', 'Datastore.Audit', 'Audit'),
    system: need('/system', 'Sys.Audit', 'Audit'),
    access: need('/access', 'Sys.Audit', 'Audit'),
    remotes: need('/remote', 'Remote.Audit', 'RemoteAudit', '/remote'),
    tape: need('/tape', 'Tape.Audit', 'TapeAudit', '/tape'),
  },
}

/**
 * The token's own privileges. A path that the answer omits may inherit its privileges or have none, so each needed path
 * is then requested by name.
 */
export async function collectPermissions(api: Api, product: Product): Promise<Part<PermissionTree>> {
  const listed = await fetchOne(api, '/access/permissions', PermissionsAnswer)
  if (listed.state === 'missing') return listed
  const tree = listed.value
  for (const { path } of Object.values(NEEDS[product]).filter(({ path }) => !(path in tree))) {
    const asked = await fetchOne(api, '/access/permissions', PermissionsAnswer, { path })
    if (asked.state === 'missing') return asked
    tree[path] = asked.value[path] ?? {}
  }
  return read(tree)
}

/** PVE checks these two on the path itself. The other needs must also hold on everything below their path. */
const ON_PATH_ALONE = [NEEDS.pve.cluster, NEEDS.pve.acl]

function pathsLacking(tree: PermissionTree, needed: Need): string[] {
  const { path, privilege } = needed
  if (!ON_PATH_ALONE.includes(needed)) return pathsLackingBelow(tree, path, privilege)
  return holdsOn(tree, path, privilege) ? [] : [path]
}

export const meets = (tree: PermissionTree, needed: Need): boolean => pathsLacking(tree, needed).length === 0

/** The reasons why a list may be incomplete. PVE and PBS answer 200 and silently omit what the token may not see. */
export function filterRisks(permissions: Part<PermissionTree>, ...needs: Need[]): ReadFailure[] {
  if (permissions.state === 'missing') return [permissions.cause]
  return needs.flatMap((needed) =>
    pathsLacking(permissions.value, needed).map((path) => readFailure('privilege', path, needed.privilege)),
  )
}

/** The same for a list that belongs to one path. */
export function filterRisksOn(permissions: Part<PermissionTree>, path: string, privilege: string): ReadFailure[] {
  if (permissions.state === 'missing') return [permissions.cause]
  return holdsOn(permissions.value, path, privilege) ? [] : [readFailure('privilege', path, privilege)]
}
