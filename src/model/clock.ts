import { HOUR } from '../proxmox/time.ts'
import type { Evidence } from './evidence/index.ts'
import { maxBy } from './lists.ts'
import { seenRows } from './part.ts'

const TOLERANCE = 2 * HOUR

/** How far this host's clock is ahead of the nearest node's, if it disagrees with all of them. Otherwise null. */
export function clockSkewOf({ pve, collectedAt }: Evidence): number | null {
  const skews = seenRows(pve.nodes).flatMap(({ clockTime }) => (clockTime ? collectedAt - clockTime : []))
  const smallest = maxBy(skews, (skew) => -Math.abs(skew))
  return smallest !== undefined && Math.abs(smallest) > TOLERANCE ? smallest : null
}

export const hasNodeClock = ({ pve }: Evidence): boolean => seenRows(pve.nodes).some(({ clockTime }) => clockTime)
