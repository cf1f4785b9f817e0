import { z } from 'zod'
import { groupBy } from '../../model/lists.ts'
import { type Cause, cause, causesOf, mapPart, type Part, read, seen, seenRows, withGaps } from '../../model/part.ts'
import { type PermissionTree, shortfallsBelow } from '../../proxmox/privileges.ts'
import { type Api, fetchOne, fetchRows, type ServerApi } from '../fetch.ts'
import { collectPermissions, filterRisks, NEEDS, PermissionsAnswer } from '../permissions.ts'
import type { Track } from '../recorder.ts'

const Entry = z
  .object({ path: z.string(), type: z.enum(['user', 'group', 'token']), ugid: z.string(), roleid: z.string() })
  .transform(({ roleid, ...entry }) => ({ ...entry, role: roleid }))
type Entry = z.infer<typeof Entry>

/** An ACL path where the token lacks a privilege, and the entries there that can be the reason. */
export interface Bar {
  path: string
  privilege: string
  entries: Omit<Entry, 'path'>[]
}
type ConfirmedBar = Bar & { held: PermissionTree[string] }

const { guests, storages, pools, nodes, acl } = NEEDS.pve

const privilegeNeededOn = (path: string) =>
  [guests, storages, pools, nodes, acl].find(
    (need) => path === need.path || (need !== acl && path.startsWith(`${need.path}/`)),
  )?.privilege

/** An entry can outlive its guest. PVE tells anyone whether a VMID is free. */
async function isFreeVmid(api: Api, path: string): Promise<boolean> {
  const vmid = /^\/vms\/(\d+)$/.exec(path)?.[1]
  return vmid !== undefined && (await api.get('/cluster/nextid', { vmid })).state === 'read'
}

async function confirm(api: Api, bar: Bar): Promise<Part<ConfirmedBar[]>> {
  const { path, privilege } = bar
  const answer = await fetchOne(api, '/access/permissions', PermissionsAnswer, { path })
  if (answer.state === 'missing') return answer
  const held = answer.value[path] ?? {}
  return read(privilege in held || (await isFreeVmid(api, path)) ? [] : [{ ...bar, held }])
}

/** The permission tree leaves out a path with no rights, so only the ACL shows where NoAccess lies. */
async function collectBars(api: ServerApi, tree: PermissionTree): Promise<Part<ConfirmedBar[]>> {
  const listed = await fetchRows(api, '/access/acl', Entry)
  const { tokenId } = api.server
  // The token may not read which groups its user is in.
  const mayBeOurs = ({ type, ugid }: Entry) => type === 'group' || ugid === tokenId || ugid === tokenId.split('!')[0]
  const suspects = [...groupBy(seenRows(listed).filter(mayBeOurs), ({ path }) => path)].flatMap(([path, entries]) => {
    const privilege = privilegeNeededOn(path)
    if (!privilege || privilege in (tree[path] ?? {})) return []
    return { path, privilege, entries: entries.map(({ type, ugid, role }) => ({ type, ugid, role })) }
  })
  const answers = await Promise.all(suspects.map((bar) => confirm(api, bar)))
  return withGaps(read(answers.flatMap(seenRows)), [listed, ...answers].flatMap(causesOf))
}

/** The token's privileges, the entries that bar it, and why each of the cluster's lists may be filtered. */
export async function collectAccess(api: ServerApi, track: Track) {
  const listed = await track('permissions', collectPermissions(api, 'pve'))
  const found = listed.state === 'missing' ? read([]) : await track('acl', collectBars(api, listed.value))
  const confirmed = seenRows(found)
  const permissions = mapPart(listed, (tree) => ({
    ...tree,
    ...Object.fromEntries(confirmed.map(({ path, held }) => [path, held])),
  }))

  // NoAccess on a pool hides its guests and storages, whatever is granted on those.
  const isNoAccess = ({ held, entries }: ConfirmedBar) =>
    Object.keys(held).length === 0 && entries.some(({ role }) => role === 'NoAccess')
  const closedPools = confirmed
    .filter((bar) => bar.privilege === pools.privilege && isNoAccess(bar))
    .map(({ path }) => path)
  const unseen: Cause[] = [
    ...closedPools.map((path) => cause('privilege', path, pools.privilege)),
    ...causesOf(found),
    ...(listed.state === 'missing' ? [] : filterRisks(permissions, acl)),
  ]
  const tree = seen(permissions)
  return {
    permissions,
    bars: confirmed.map(({ held: _held, ...bar }): Bar => bar),
    poolsVisible:
      tree !== undefined &&
      shortfallsBelow(tree, pools.path, pools.privilege).every((path) => closedPools.includes(path)),
    risks: {
      guests: [...filterRisks(permissions, guests), ...unseen],
      storages: [...filterRisks(permissions, storages), ...unseen],
      pools: filterRisks(permissions, pools),
    },
  }
}
