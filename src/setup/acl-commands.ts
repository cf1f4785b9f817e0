import type { AclRestriction } from '../collect/no-access.ts'
import { NEEDS, type Need } from '../collect/permissions.ts'
import type { Product, ServerSettings } from '../config/servers.ts'
import { unique } from '../model/lists.ts'
import { quoted, shellWord } from '../proxmox/shell.ts'

const AUDITOR = 'PVEAuditor'

const AUDIT_ROLES = Object.values(NEEDS).flatMap((needs) => Object.values(needs).map(({ role }) => role))

type TokenOwner = Pick<ServerSettings, 'product' | 'tokenId'>

const userOf = (tokenId: string) => tokenId.split('!')[0] ?? ''

/** A token has only the privileges that are granted both to it and to its user, so each role is granted twice. */
export function grantCommands({ product, tokenId }: TokenOwner, need: Pick<Need, 'role' | 'grantOn'>): string[] {
  const [user, role, grantOn] = [userOf(tokenId), need.role, shellWord(need.grantOn)]
  if (product === 'pbs')
    return [user, tokenId].map((id) => `proxmox-backup-manager acl update ${grantOn} ${role} --auth-id ${quoted(id)}`)
  return [
    `pveum acl modify ${grantOn} --roles ${role} --users ${quoted(user)}`,
    `pveum acl modify ${grantOn} --roles ${role} --tokens ${quoted(tokenId)}`,
  ]
}

/**
 * The commands that create a token with every privilege that the audit needs. If the user already exists, the first one
 * fails and the others still work.
 */
export function tokenCommands(product: Product, tokenId: string): string[] {
  const [user = '', name = ''] = tokenId.split('!')
  const needs = Object.values(NEEDS[product])
  if (product === 'pve') {
    const grants = unique(needs.flatMap((need) => grantCommands({ product, tokenId }, need)))
    return [`pveum user add ${user}`, `pveum user token add ${user} ${name}`, ...grants]
  }
  // A loop, since a line for each grant would not fit in 80 columns.
  return [
    `proxmox-backup-manager user create ${user}`,
    `proxmox-backup-manager user generate-token ${user} ${name}`,
    `for id in ${user} ${quoted(tokenId)}; do`,
    ...unique(
      needs.map(({ grantOn, role }) => `  proxmox-backup-manager acl update ${grantOn} ${role} --auth-id "$id"`),
    ),
    'done',
  ]
}

/** The ACL entries that can explain the restriction. An entry for the user overrides the entries for its groups. */
export function restrictingEntries({ entries }: AclRestriction): AclRestriction['entries'] {
  const userIsAuditor = entries.some(({ type, role }) => type === 'user' && role === AUDITOR)
  return entries.filter(({ type, role }) => !AUDIT_ROLES.includes(role) && !(type === 'group' && userIsAuditor))
}

/** On PBS, NoAccess cancels every other role on its path, and any other role there replaces the inherited ones. */
function liftRestrictionOnPbs(server: ServerSettings, restriction: AclRestriction): string[] {
  const role = Object.values(NEEDS.pbs).find(({ privilege }) => privilege === restriction.privilege)?.role ?? 'Audit'
  const entries = restrictingEntries(restriction)
  if (entries.length === 0) return grantCommands(server, { role, grantOn: restriction.path })
  return entries.map(({ ugid, role: held }) => {
    const command = `proxmox-backup-manager acl update ${shellWord(restriction.path)}`
    const holder = `--auth-id ${quoted(ugid)}`
    return held === 'NoAccess' ? `${command} NoAccess ${holder} --delete true` : `${command} ${role} ${holder}`
  })
}

/** The commands that lift a restriction. A group's entry is never changed, since it applies to other people too. */
export function liftRestrictionCommands(server: ServerSettings, restriction: AclRestriction): string[] {
  if (server.product === 'pbs') return liftRestrictionOnPbs(server, restriction)
  const { tokenId } = server
  const entries = restrictingEntries(restriction)
  // No entry on this path takes the privilege away, so the user or the token was never granted it.
  if (entries.length === 0) return grantCommands(server, { role: AUDITOR, grantOn: restriction.path })
  return entries.map(({ type, ugid, role }) => {
    const change =
      role === 'NoAccess' && type !== 'group' ? { verb: 'delete', role } : { verb: 'modify', role: AUDITOR }
    const holder = `--${type === 'token' ? 'tokens' : 'users'} ${quoted(type === 'group' ? userOf(tokenId) : ugid)}`
    return `pveum acl ${change.verb} ${shellWord(restriction.path)} --roles ${change.role} ${holder}`
  })
}
