import type { Product } from '../config/servers.ts'
import { groupBy } from '../model/lists.ts'
import { type Part, read, readFailuresOf, seenRows, withGaps } from '../model/part.ts'
import type { PermissionTree } from '../proxmox/privileges.ts'
import { fetchOne, type ServerApi } from './fetch.ts'
import { meets, NEEDS, type Need, PermissionsAnswer } from './permissions.ts'

interface AclEntry {
  path: string
  type: 'user' | 'group' | 'token'
  ugid: string
  role: string
}

/**
 * An ACL restriction: a path where the token lacks a privilege, with the entries on that path that may be the reason.
 */
export interface AclRestriction {
  path: string
  privilege: string
  entries: Omit<AclEntry, 'path'>[]
  /** The privileges that the token does have on the path. */
  held: PermissionTree[string]
}

/**
 * Finds the ACL restrictions. PVE and PBS both omit a path with no privileges from the permission tree, so only the ACL
 * shows where NoAccess applies. `hidesNothing` recognizes an entry whose guest no longer exists.
 */
export async function collectRestrictions(
  api: ServerApi,
  acl: Part<AclEntry[]>,
  tree: PermissionTree,
  privilegeNeededOn: (path: string) => string | undefined,
  hidesNothing: (path: string) => Promise<boolean> = async () => false,
): Promise<Part<AclRestriction[]>> {
  const { tokenId } = api.server
  // The token cannot read which groups its user is in, so any group's entry may apply to it.
  const mayBeOurs = ({ type, ugid }: AclEntry) => type === 'group' || ugid === tokenId || ugid === tokenId.split('!')[0]

  async function confirm([path, own]: [string, AclEntry[]]): Promise<Part<AclRestriction[]>> {
    const privilege = privilegeNeededOn(path)
    if (!privilege || privilege in (tree[path] ?? {})) return read([])
    const answer = await fetchOne(api, '/access/permissions', PermissionsAnswer, { path })
    if (answer.state === 'missing') return answer
    const held = answer.value[path] ?? {}
    const entries = own.map(({ type, ugid, role }) => ({ type, ugid, role }))
    return read(privilege in held || (await hidesNothing(path)) ? [] : [{ path, privilege, entries, held }])
  }

  const answers = await Promise.all([...groupBy(seenRows(acl).filter(mayBeOurs), ({ path }) => path)].map(confirm))
  return withGaps(read(answers.flatMap(seenRows)), [acl, ...answers].flatMap(readFailuresOf))
}

/** The needs that no role grants. A need that only an ACL restriction overrides is left out: it has another fix. */
export function unmetNeeds(tree: PermissionTree, restrictions: AclRestriction[], product: Product): Need[] {
  const isRestricted = (path: string) => restrictions.some((restriction) => restriction.path === path)
  const unrestricted = Object.fromEntries(Object.entries(tree).filter(([path]) => !isRestricted(path)))
  return Object.values(NEEDS[product]).filter((need) => !meets(tree, need) && !meets(unrestricted, need))
}

/** Adds the restricted paths, which the server leaves out of the tree. */
export const withRestrictions = (tree: PermissionTree, restrictions: AclRestriction[]): PermissionTree => ({
  ...tree,
  ...Object.fromEntries(restrictions.map(({ path, held }) => [path, held])),
})
