/**
 * Maps a path to its privileges, and each privilege to its propagate flag. A privilege that is listed is granted,
 * whatever the flag.
 */
export type PermissionTree = Record<string, Record<string, boolean>>

/** The nearest listed path decides, since deeper roles replace inherited ones. */
function grantAt(tree: PermissionTree, path: string, privilege: string): 'none' | 'here' | 'below' {
  const nearest = Object.keys(tree)
    .filter((listed) => listed === '/' || `${path}/`.startsWith(`${listed}/`))
    .sort((a, b) => b.length - a.length)[0]
  const propagates = nearest === undefined ? undefined : tree[nearest]?.[privilege]
  if (propagates) return 'below'
  return propagates === false && nearest === path ? 'here' : 'none'
}

export const holdsOn = (tree: PermissionTree, path: string, privilege: string): boolean =>
  grantAt(tree, path, privilege) !== 'none'

/** The paths at or below `path` on which the token lacks the privilege, as far as the tree shows. */
export function pathsLackingBelow(tree: PermissionTree, path: string, privilege: string): string[] {
  if (grantAt(tree, path, privilege) !== 'below') return [path]
  return Object.entries(tree)
    .filter(([listed, held]) => listed.startsWith(`${path}/`) && !(privilege in held))
    .map(([listed]) => listed)
}

/** PBS lets an account add to a backup group only if it owns the group, or is the user of the token that does. */
export const mayWriteTo = (owner: string, account: string): boolean =>
  owner === account || owner.split('!')[0] === account

/** The ACL path of a namespace, then those above it in its datastore. */
export function datastorePaths(store: string, namespace: string): [string, ...string[]] {
  const levels = namespace.split('/').filter(Boolean)
  const pathTo = (depth: number) => ['/datastore', store, ...levels.slice(0, depth)].join('/')
  return [pathTo(levels.length), ...levels.map((_level, depth) => pathTo(depth))]
}

export interface Namespace {
  store: string
  namespace: string
}

/** Whether the token has no privilege outside individual datastores. */
export function isLimitedToDatastores(tree: PermissionTree): boolean {
  const granted = Object.keys(tree).filter((path) => Object.keys(tree[path] ?? {}).length > 0)
  return granted.every((path) => path.startsWith('/datastore/'))
}

/** The ACL paths of the namespaces on which the token lacks `Datastore.Audit`. */
export const unauditedPaths = (tree: PermissionTree, namespaces: Namespace[]): string[] =>
  namespaces
    .map(({ store, namespace }) => datastorePaths(store, namespace)[0])
    .filter((path) => !holdsOn(tree, path, 'Datastore.Audit'))

/** A tenant of a hosted PBS can audit the namespaces that it uses, and has no privilege on the rest of the server. */
export const isTenant = (tree: PermissionTree, used: Namespace[]): boolean =>
  used.length > 0 && isLimitedToDatastores(tree) && unauditedPaths(tree, used).length === 0
