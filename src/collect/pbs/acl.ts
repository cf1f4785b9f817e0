import { z } from 'zod'
import { mapPart, read, seenRows } from '../../model/part.ts'
import { fetchRows, type ServerApi } from '../fetch.ts'
import { collectRestrictions, withRestrictions } from '../no-access.ts'
import { collectPermissions, NEEDS } from '../permissions.ts'
import type { Track } from '../recorder.ts'

/** PBS gives a token's entry the type `user` too. An entry for a group has no effect on PBS. */
const Entry = z
  .object({ path: z.string(), ugid: z.string(), ugid_type: z.string(), roleid: z.string() })
  .transform(({ path, ugid, ugid_type: type, roleid: role }) =>
    type === 'group' ? null : { path, ugid, role, type: ugid.includes('!') ? ('token' as const) : ('user' as const) },
  )

const { datastores, remotes, tape } = NEEDS.pbs

const privilegeNeededOn = (path: string) =>
  [datastores, remotes, tape].find((need) => path.startsWith(`${need.path}/`))?.privilege

/** The token's privileges, with the paths on which an entry takes them away. */
export async function collectPbsAccess(api: ServerApi, track: Track) {
  const listed = await track('pbs-permissions', collectPermissions(api, 'pbs'))
  if (listed.state === 'missing') return { permissions: listed, restrictions: read([]) }
  const entries = fetchRows(api, '/access/acl', Entry)
  const restrictions = await track(
    'pbs-acl',
    entries.then((rows) => collectRestrictions(api, rows, listed.value, privilegeNeededOn)),
  )
  return { permissions: mapPart(listed, (tree) => withRestrictions(tree, seenRows(restrictions))), restrictions }
}
