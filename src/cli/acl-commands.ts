import type { Need } from '../collect/permissions.ts'
import type { ServerSettings } from '../config/servers.ts'

const quoted = (word: string) => `'${word.replaceAll("'", String.raw`'\''`)}'`
const userOf = (tokenId: string) => tokenId.split('!')[0] ?? ''

/** A token holds only what both it and its user are granted. */
export function grantCommands({ product, tokenId }: ServerSettings, { role, grantOn }: Need): string[] {
  const user = userOf(tokenId)
  if (product === 'pbs')
    return [user, tokenId].map((id) => `proxmox-backup-manager acl update ${grantOn} ${role} --auth-id ${quoted(id)}`)
  return [
    `pveum acl modify ${grantOn} --roles ${role} --users ${quoted(user)}`,
    `pveum acl modify ${grantOn} --roles ${role} --tokens ${quoted(tokenId)}`,
  ]
}
