import { onDisk, type Rule } from '../check.ts'

export const diskWorn: Rule = {
  component: 'pve',
  topic: 'resilience',
  check: ({ infrastructure, hosts, thresholds }) =>
    infrastructure.disks
      .filter(({ lifePercent }) => lifePercent !== null && lifePercent < thresholds.diskLifePercent)
      .map((disk) => ({ ...onDisk(disk, hosts), severity: 'warning', details: { lifePercent: disk.lifePercent } })),
}
