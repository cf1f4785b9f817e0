/** Path to privilege to its propagate flag. The key is the grant, whatever the flag. */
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

/** Whether a list of everything under a path is unfiltered, as far as the tree can tell. */
export const holdsBelow = (tree: PermissionTree, path: string, privilege: string): boolean =>
  grantAt(tree, path, privilege) === 'below' &&
  Object.entries(tree).every(([listed, held]) => !listed.startsWith(`${path}/`) || privilege in held)
