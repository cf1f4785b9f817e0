import type { NodeRow } from '../../model/evidence/pve.ts'
import { unique } from '../../model/lists.ts'
import { type Part, read, readFailure, readFailuresOf, seenRows, withGaps } from '../../model/part.ts'
import { maybeString, pathName } from '../api-fields.ts'
import { type Api, fetchRows, unavailable } from '../fetch.ts'
import { UsageFields, usageOf } from './usage.ts'

const Node = UsageFields.extend({ node: pathName, status: maybeString }).transform(
  (row): NodeRow => ({ name: row.node, status: row.status ?? 'unknown', usage: usageOf(row) }),
)

export const collectNodes = (api: Api): Promise<Part<NodeRow[]>> => fetchRows(api, '/nodes', Node)

/** Adds any node that has guests but is missing from the node list, so that its task history is still read. */
export function withGuestNodes(nodes: Part<NodeRow[]>, guestNodes: string[]): Part<NodeRow[]> {
  const listed = seenRows(nodes)
  const others = unique(guestNodes).filter((name) => !listed.some((node) => node.name === name))
  return withGaps(read([...listed, ...others.map((node) => Node.parse({ node }))]), readFailuresOf(nodes))
}

/** A call to an offline node would only wait to fail. */
export const viaNode = (api: Api, node: NodeRow | undefined): Api =>
  node?.status === 'offline' ? unavailable(readFailure('node-offline', `/nodes/${node.name}`)) : api
