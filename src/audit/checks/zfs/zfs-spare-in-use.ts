import { onPool, type Rule } from '../check.ts'

/** Once the spare has resilvered, the pool can be ONLINE again with its faulty disk still in place. */
export const zfsSpareInUse: Rule = {
  component: 'zfs',
  topic: 'resilience',
  check: ({ zfsPools }) =>
    zfsPools.flatMap((pool) => {
      const spares = pool.vdevs?.filter(({ state }) => state === 'INUSE').map(({ name }) => name) ?? []
      return spares.length > 0 ? { ...onPool(pool), severity: 'warning', details: { devices: spares.join(', ') } } : []
    }),
}
