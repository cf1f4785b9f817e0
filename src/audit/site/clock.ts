import type { Evidence } from '../../model/evidence/index.ts'
import { maxBy } from '../../model/lists.ts'
import { seenRows } from '../../model/part.ts'
import { HOUR } from '../../proxmox/time.ts'

const TOLERANCE = 2 * HOUR

/** How far this host's clock is ahead of the nearest node's, if it disagrees with all of them. Otherwise null. */
export function clockSkewOf({ pve, collectedAt }: Evidence): number | null {
  const skews = seenRows(pve.nodes).flatMap(({ clockTime }) => (clockTime ? collectedAt - clockTime : []))
  const smallest = maxBy(skews, (skew) => -Math.abs(skew))
  return smallest !== undefined && Math.abs(smallest) > TOLERANCE ? smallest : null
}
