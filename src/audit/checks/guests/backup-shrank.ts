import { z } from 'zod'
import { median } from '../../../model/lists.ts'
import { defineCheck } from '../check.ts'
import { onGuest } from '../subjects.ts'

/** The usual size is the median of the previous three to seven backups. */
const FEWEST_BEFORE = 3
const MOST_BEFORE = 7
/** Smaller backups vary too much to compare. */
const SMALLEST_BYTES = 2 ** 30

/** Only for containers: a VM's snapshot always has the size of its disks, whatever they contain. */
export const backupShrank = defineCheck('backup-shrank', {
  component: 'pbs',
  topic: 'integrity',
  severities: ['warning'],
  details: z.object({ sizeBytes: z.number(), usualBytes: z.number() }),
  run: ({ cases }) =>
    cases.flatMap(({ guest, points }) => {
      if (guest.type !== 'lxc') return []
      const sized = points.filter(({ backup }) => backup.sizeBytes !== null)
      const [newest, ...earlier] = sized
        .filter(({ target }) => target === sized[0]?.target)
        .map(({ backup }) => backup.sizeBytes ?? 0)
      const usual = earlier.length >= FEWEST_BEFORE ? median(earlier.slice(0, MOST_BEFORE)) : null
      if (newest === undefined || usual === null) return []
      const hasHalved = usual > SMALLEST_BYTES && newest < usual / 2
      if (!hasHalved) return []
      return { ...onGuest(guest), severity: 'warning', details: { sizeBytes: newest, usualBytes: usual } }
    }),
})
