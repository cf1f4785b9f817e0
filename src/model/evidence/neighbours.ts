import { z } from 'zod'
import { epoch, GuestType, mark, texts } from '../fields.ts'

const Place = z.object({ server: z.string(), store: z.string(), namespace: z.string() })

/** What another cluster has in a namespace that this one sees. */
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

/** What only the other clusters of a run could tell. It is stored, so that a replay of one cluster agrees. */
export const Neighbours = z.object({
  /** The settings hold clusters that the run did not read, and whose latest backups it cannot tell. */
  someUnread: mark,
  groups: z.array(NeighbourGroup),
  sharedNamespaces: z.array(SharedNamespace),
  /** The policy's matches, as JSON, and its places, that another cluster has or may have. */
  matchedElsewhere: texts,
  /** Entries for a cluster that is not among those named here. */
  strayEntries: z.array(z.object({ entry: PolicyEntry, cluster: z.string(), known: texts })),
  /** Entries that name no cluster, for a VMID that is in several, or may be. */
  ambiguousEntries: z.array(z.object({ entry: PolicyEntry, vmid: z.number() })),
})
export type Neighbours = z.infer<typeof Neighbours>
