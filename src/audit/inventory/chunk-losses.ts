import type { ChunkLoss, Evidence } from '../../model/evidence/index.ts'
import { seen, seenRows } from '../../model/part.ts'

/** By location, the datastores whose last garbage collection found chunks missing. */
export function chunkLossesOf({ pbs, previous, collectedAt }: Evidence): Map<string, ChunkLoss> {
  const earlier = new Map(Object.entries(previous?.chunkLosses ?? {}))
  const losses = new Map<string, ChunkLoss>()
  for (const { name: server, datastores } of pbs) {
    for (const store of seenRows(datastores)) {
      const [location, gc] = [`${server}/${store.name}`, seen(store.gc)]
      const { count = 0, digests = [] } = seen(gc?.missingChunks) ?? {}
      if (count === 0) continue
      const known = earlier.get(location)
      // Every garbage collection reports the same loss again. Keeping the first date lets a verification made since
      // then count.
      const isSameLoss = known && count <= known.count && digests.every((digest) => known.digests.includes(digest))
      losses.set(location, { since: isSameLoss ? known.since : (gc?.lastStart ?? collectedAt), count, digests })
    }
  }
  return losses
}
