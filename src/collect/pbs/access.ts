import { z } from 'zod'
import type { Account, PbsEvidence } from '../../model/evidence/pbs.ts'
import { mapPart, type Part } from '../../model/part.ts'
import { datastorePaths } from '../../proxmox/privileges.ts'
import { flag, maybeString, maybeTime, optional } from '../api-fields.ts'
import { type Api, allOf, fetchOne, fetchRows } from '../fetch.ts'
import { PermissionsAnswer } from '../permissions.ts'
import type { Track } from '../recorder.ts'

const Shared = z.object({ enable: optional(flag), expire: maybeTime, comment: maybeString })

/** A token works only while its user does, so it takes the earlier expiry. */
const User = Shared.extend({
  userid: z.string(),
  email: maybeString,
  tokens: optional(z.array(Shared.extend({ tokenid: z.string() }))),
}).transform((row): Account[] => {
  const user = {
    id: row.userid,
    enabled: row.enable ?? true,
    expires: row.expire,
    email: row.email,
    comment: row.comment,
  }
  const tokens = (row.tokens ?? []).map((token) => ({
    ...user,
    id: token.tokenid,
    enabled: user.enabled && (token.enable ?? true),
    expires: token.expire && user.expires ? Math.min(token.expire, user.expires) : (token.expire ?? user.expires),
    comment: user.comment ?? token.comment,
  }))
  return [user, ...tokens]
})

export const collectAccounts = async (api: Api): Promise<Part<Account[]>> =>
  mapPart(await fetchRows(api, '/access/users', User, { include_tokens: 1 }), (users) => users.flat())

/**
 * The effective privileges. A privilege is granted if its key is present: the value only says whether it propagates.
 */
async function collectPrivileges(api: Api, authId: string, path: string): Promise<Part<string[]>> {
  const answer = await fetchOne(api, '/access/permissions', PermissionsAnswer, { 'auth-id': authId, path })
  return mapPart(answer, (tree) => Object.keys(tree[path] ?? {}).sort())
}

/** An account's privileges on a namespace and on its parents, from which the whole namespace could be deleted. */
export function collectGrant(
  api: Api,
  authId: string,
  { store, namespace }: { store: string; namespace: string },
  track: Track,
): Promise<Omit<PbsEvidence['grants'][number], 'storage'>> {
  const on = (path: string) => track('pbs-grants', collectPrivileges(api, authId, path))
  const [own, ...parents] = datastorePaths(store, namespace)
  return allOf({
    privileges: on(own),
    above: Promise.all(parents.map((path) => allOf({ path, privileges: on(path) }))),
  })
}

/** All the privileges of an account on a server, since it may have access to more than its storage's namespace. */
export const collectAccountTree = (api: Api, id: string, track: Track) =>
  allOf({
    id,
    permissions: track('pbs-grants', fetchOne(api, '/access/permissions', PermissionsAnswer, { 'auth-id': id })),
  })
