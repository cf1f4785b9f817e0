import { z } from 'zod'
import {
  mapPart,
  type Part,
  type ReadFailure,
  read,
  readFailure,
  readFailuresOf,
  seen,
  seenRows,
} from '../../model/part.ts'
import { type PermissionTree, pathsLackingBelow } from '../../proxmox/privileges.ts'
import { type Api, fetchRows, type ServerApi } from '../fetch.ts'
import { type AclRestriction, collectRestrictions, withRestrictions } from '../no-access.ts'
import { collectPermissions, filterRisks, NEEDS } from '../permissions.ts'
import type { Track } from '../recorder.ts'

const Entry = z
  .object({ path: z.string(), type: z.enum(['user', 'group', 'token']), ugid: z.string(), roleid: z.string() })
  .transform(({ roleid, ...entry }) => ({ ...entry, role: roleid }))

const { guests, storages, pools, nodes, acl } = NEEDS.pve

const privilegeNeededOn = (path: string) =>
  [guests, storages, pools, nodes, acl].find(
    (need) => path === need.path || (need !== acl && path.startsWith(`${need.path}/`)),
  )?.privilege

/** An ACL entry can remain after its guest is deleted. PVE tells any user whether a VMID is free. */
async function isFreeVmid(api: Api, path: string): Promise<boolean> {
  const vmid = /^\/vms\/(\d+)$/.exec(path)?.[1]
  return vmid !== undefined && (await api.get('/cluster/nextid', { vmid })).state === 'read'
}

async function collectPveRestrictions(api: ServerApi, tree: PermissionTree): Promise<Part<AclRestriction[]>> {
  const entries = await fetchRows(api, '/access/acl', Entry)
  return collectRestrictions(api, entries, tree, privilegeNeededOn, (path) => isFreeVmid(api, path))
}

/** The token's privileges, the ACL restrictions on it, and the reasons why each cluster-wide list may be incomplete. */
export async function collectAccess(api: ServerApi, track: Track) {
  const listed = await track('permissions', collectPermissions(api, 'pve'))
  const found = listed.state === 'missing' ? read([]) : await track('acl', collectPveRestrictions(api, listed.value))
  const confirmed = seenRows(found)
  const permissions = mapPart(listed, (tree) => withRestrictions(tree, confirmed))

  // NoAccess on a pool hides its guests and storages, whatever is granted on those.
  const isNoAccess = ({ held, entries }: AclRestriction) =>
    Object.keys(held).length === 0 && entries.some(({ role }) => role === 'NoAccess')
  const closedPools = confirmed
    .filter((restriction) => restriction.privilege === pools.privilege && isNoAccess(restriction))
    .map(({ path }) => path)
  const unseen: ReadFailure[] = [
    ...closedPools.map((path) => readFailure('privilege', path, pools.privilege)),
    ...readFailuresOf(found),
    ...(listed.state === 'missing' ? [] : filterRisks(permissions, acl)),
  ]
  const tree = seen(permissions)
  return {
    permissions,
    restrictions: confirmed,
    poolsVisible:
      tree !== undefined &&
      pathsLackingBelow(tree, pools.path, pools.privilege).every((path) => closedPools.includes(path)),
    risks: {
      guests: [...filterRisks(permissions, guests), ...unseen],
      storages: [...filterRisks(permissions, storages), ...unseen],
      pools: filterRisks(permissions, pools),
    },
  }
}
