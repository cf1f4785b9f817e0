import { z } from 'zod'
import { epoch, GuestType, mark, texts } from '../fields.ts'

const Place = z.object({ server: z.string(), store: z.string(), namespace: z.string() })

/** A backup group of another cluster, in a namespace that this cluster can see. */
const NeighbourGroup = z.object({
  place: Place,
  type: GuestType,
  vmid: z.number(),
  /** The snapshots there that its logs name. */
  times: z.array(epoch),
})
export type NeighbourGroup = z.infer<typeof NeighbourGroup>

/** `vmids` are in more than one of the clusters that write there. */
const SharedNamespace = z.object({ place: Place, clusters: texts, vmids: z.array(z.number()) })
export type SharedNamespace = z.infer<typeof SharedNamespace>

const PolicyEntry = z.enum(['rule', 'waiver', 'test'])
export type PolicyEntry = z.infer<typeof PolicyEntry>

/**
 * What the audit of one cluster needs to know about the other clusters. It is stored so that a replay gives the same
 * result.
 */
export const Neighbours = z.object({
  /** Some clusters in the settings were not read, so their latest backups cannot be recognized. */
  someUnread: mark,
  groups: z.array(NeighbourGroup),
  sharedNamespaces: z.array(SharedNamespace),
  /** The policy's `match` clauses (as JSON) and locations that apply, or may apply, to another cluster. */
  matchedElsewhere: texts,
  /** Policy entries that name a cluster which is not in `known`. */
  strayEntries: z.array(z.object({ entry: PolicyEntry, cluster: z.string(), known: texts })),
  /** Policy entries that name no cluster, for a VMID that exists or may exist in several clusters. */
  ambiguousEntries: z.array(z.object({ entry: PolicyEntry, vmid: z.number() })),
})
export type Neighbours = z.infer<typeof Neighbours>
