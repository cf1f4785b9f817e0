import { DAY, secondsOf } from '../../../proxmox/time.ts'
import { onPool, type Rule } from '../check.ts'

export const zfsSnapshotOld: Rule = {
  component: 'zfs',
  topic: 'capacity',
  check: ({ infrastructure, thresholds, site }) =>
    (infrastructure.zfsDatasets ?? [])
      .filter(
        ({ oldestRemovableAt: oldest }) => oldest && site.now - secondsOf(oldest) > thresholds.zfsSnapshotDays * DAY,
      )
      .map((dataset) => ({
        ...onPool(dataset),
        severity: 'warning',
        details: { oldestAt: dataset.oldestRemovableAt },
      })),
}
