/** Which guests a vzdump job or command asks for. */
export type Selection =
  | { kind: 'pool'; pool: string }
  | { kind: 'vmids'; vmids: number[] }
  | { kind: 'all'; exclude: number[] }
  | { kind: 'none' }

/**
 * vzdump gives priority to the pool, then the VMIDs, then `all`. `exclude` implies `all`, and is ignored with a pool or
 * VMIDs.
 */
export function selectionOf(options: {
  pool: string | null
  vmids: number[]
  all: boolean
  exclude: number[]
}): Selection {
  const { pool, vmids, all, exclude } = options
  if (pool) return { kind: 'pool', pool }
  if (vmids.length > 0) return { kind: 'vmids', vmids }
  return all || exclude.length > 0 ? { kind: 'all', exclude } : { kind: 'none' }
}

/** A pool means its direct members only. */
export function selects(selection: Selection, guest: { vmid: number; pool: string | null }): boolean {
  switch (selection.kind) {
    case 'pool':
      return guest.pool === selection.pool
    case 'vmids':
      return selection.vmids.includes(guest.vmid)
    case 'all':
      return !selection.exclude.includes(guest.vmid)
    case 'none':
      return false
  }
}
