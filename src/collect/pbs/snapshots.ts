import pLimit, { type LimitFunction } from 'p-limit'
import type { Query } from '../../api/client.ts'
import type { NamespaceContent, RefusedSnapshot } from '../../model/evidence/pbs.ts'
import { groupBy } from '../../model/lists.ts'
import { mapPart, type Part, type ReadFailure, read, readFailuresOf, seen, withGaps } from '../../model/part.ts'
import { guestId } from '../../proxmox/ids.ts'
import { apiPath } from '../api-fields.ts'
import { type Api, fetchRows, readRows } from '../fetch.ts'
import { orUnavailable } from './datastores.ts'
import { GroupRow, guestOf, guestSnapshot, Refused, type ServerFacts } from './snapshot-rows.ts'

type Listed = Part<NamespaceContent>
/** Lists the namespace, or one of its groups. */
type List = (group?: Query) => Promise<Listed>

const Group = GroupRow.transform((row) => {
  const guest = guestOf(row)
  return guest && { vmid: guest.vmid, query: row }
})

/** The whole call fails if a prune removes a snapshot while PBS is listing them, so these errors deserve a retry. */
const mayBeTemporary = ({ kind, status }: ReadFailure) => kind === 'http' && (status === 400 || status === 500)
const isTooLarge = ({ kind, status }: ReadFailure) =>
  ['timeout', 'too-large', 'skipped'].includes(kind) || status === 504
const failedFor = (listed: Listed, test: (why: ReadFailure) => boolean) =>
  listed.state === 'missing' && test(listed.cause)

/**
 * A raw list takes ten times the memory of its parsed form, and a fast server sends lists faster than they are parsed.
 */
const LISTS_AT_ONCE = 3
const limiters = new WeakMap<Api, LimitFunction>()

function lister(api: Api, store: string, namespace: string, facts: ServerFacts): List {
  const path = apiPath`/admin/datastore/${store}/snapshots`
  const source = namespace ? `${path}?ns=${namespace}` : path
  const schema = guestSnapshot(store, facts)
  const limited = limiters.get(api) ?? pLimit(LISTS_AT_ONCE)
  limiters.set(api, limited)
  const list: List = async (group) => {
    const answer = await api.get(path, { ...(namespace ? { ns: namespace } : {}), ...group })
    if (answer.state === 'missing') return orUnavailable(answer, store)
    const refused: RefusedSnapshot[] = []
    const rows = await readRows(answer.value.data, schema, source, (row) => refused.push(Refused.parse(row)))
    return mapPart(rows, (listed) => {
      listed.sort((a, b) => b.snapshot.time - a.snapshot.time)
      const groups = [...groupBy(listed, guestId).values()].map((own) => {
        const { type, vmid, owner } = own[0]
        return { type, vmid, owner, snapshots: own.map(({ snapshot }) => snapshot) }
      })
      return { groups, refused }
    })
  }
  return (group) => limited(list, group)
}

/** Lists one group at a time. PBS reads no manifest to list the groups, so this works when the full list times out. */
async function listByGroup(api: Api, store: string, namespace: string, list: List): Promise<Listed> {
  const path = apiPath`/admin/datastore/${store}/groups`
  const groups = await fetchRows(api, path, Group, namespace ? { ns: namespace } : {})
  if (groups.state === 'missing') return groups
  const answers = await Promise.all(
    groups.value.map(async ({ vmid, query }) => {
      const first = await list(query)
      const listed = failedFor(first, mayBeTemporary) ? await list(query) : first
      return { listed, content: seen(listed) ?? { groups: [], refused: [{ vmid, mayHaveFailed: true }] } }
    }),
  )
  const content = {
    groups: answers.flatMap((answer) => answer.content.groups),
    refused: answers.flatMap((answer) => answer.content.refused),
  }
  return withGaps(read(content), [groups, ...answers.map(({ listed }) => listed)].flatMap(readFailuresOf))
}

/** Lists one namespace. PBS never includes child namespaces. */
export async function collectSnapshots(
  api: Api,
  store: string,
  namespace: string,
  facts: ServerFacts = {},
): Promise<Listed> {
  const list = lister(api, store, namespace, facts)
  const first = await list()
  // A hidden namespace answers 403. So a 400 for a namespace that is not listed means that it does not exist.
  if (facts.namespaces?.includes(namespace) === false && failedFor(first, ({ status }) => status === 400))
    return read({ groups: [], refused: [] })
  const whole = failedFor(first, mayBeTemporary) ? await list() : first
  if (!failedFor(whole, (why) => mayBeTemporary(why) || isTooLarge(why))) return whole
  const byGroup = await listByGroup(api, store, namespace, list)
  return byGroup.state === 'missing' ? whole : byGroup
}
