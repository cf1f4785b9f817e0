import { onPool, type Rule } from '../check.ts'

export const zfsDeviceErrors: Rule = {
  component: 'zfs',
  topic: 'resilience',
  check: ({ zfsPools }) =>
    zfsPools.flatMap((pool) => {
      const devices =
        pool.vdevs?.filter(({ read, write, checksum }) => read || write || checksum).map(({ name }) => name) ?? []
      return devices.length > 0
        ? { ...onPool(pool), severity: 'warning', details: { devices: devices.join(', ') } }
        : []
    }),
}
