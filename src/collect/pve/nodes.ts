import type { NodeRow } from '../../model/evidence/pve.ts'
import { unique } from '../../model/lists.ts'
import { cause, type Part, read, readFailuresOf, seenRows, withGaps } from '../../model/part.ts'
import { type Api, fetchRows, unavailable } from '../fetch.ts'
import { maybeString, pathName } from '../wire.ts'
import { UsageFields, usageOf } from './usage.ts'

const Node = UsageFields.extend({ node: pathName, status: maybeString }).transform(
  (row): NodeRow => ({ name: row.node, status: row.status ?? 'unknown', usage: usageOf(row) }),
)

export const collectNodes = (api: Api): Promise<Part<NodeRow[]>> => fetchRows(api, '/nodes', Node)

/** Adds the nodes that guests name and the list lacks, so that their history is still read. */
export function withGuestNodes(nodes: Part<NodeRow[]>, guestNodes: string[]): Part<NodeRow[]> {
  const listed = seenRows(nodes)
  const others = unique(guestNodes).filter((name) => !listed.some((node) => node.name === name))
  return withGaps(read([...listed, ...others.map((node) => Node.parse({ node }))]), readFailuresOf(nodes))
}

/** A call to an offline node would only wait to fail. */
export const viaNode = (api: Api, node: NodeRow | undefined): Api =>
  node?.status === 'offline' ? unavailable(cause('node-offline', `/nodes/${node.name}`)) : api
