import { z } from 'zod'
import { text } from '../../../model/fields.ts'
import { DAY, secondsOf } from '../../../proxmox/time.ts'
import { defineCheck } from '../check.ts'
import { listWasRead } from '../input.ts'
import { onPool } from '../subjects.ts'

export const zfsSnapshotOld = defineCheck('zfs-snapshot-old', {
  component: 'zfs',
  topic: 'capacity',
  severities: ['warning'],
  dependsOnClock: true,
  details: z.object({ oldestAt: text }),
  run: ({ infrastructure, thresholds, site }) =>
    (infrastructure.zfsDatasets ?? [])
      .filter(
        ({ oldestRemovableAt: oldest }) => oldest && site.now - secondsOf(oldest) > thresholds.zfsSnapshotDays * DAY,
      )
      .map((dataset) => ({
        ...onPool(dataset),
        severity: 'warning',
        details: { oldestAt: dataset.oldestRemovableAt },
      })),
  // A host that was taken out of ZFS_HOSTS has not been read.
  wasRead: (earlier, input) =>
    listWasRead('zfsDatasets')(earlier, input) &&
    (input.infrastructure.zfsDatasets ?? []).some(({ host }) => host === earlier.host),
})
