import { onDisk, type Rule } from '../check.ts'

export const diskUnhealthy: Rule = {
  component: 'pve',
  topic: 'resilience',
  check: ({ infrastructure, hosts }) =>
    infrastructure.disks
      .filter(({ healthy }) => healthy === false)
      .map((disk) => ({
        ...onDisk(disk, hosts),
        severity: 'critical',
        details: { model: disk.model, serial: disk.serial },
      })),
}
