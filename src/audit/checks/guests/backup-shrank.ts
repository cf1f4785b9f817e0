import { z } from 'zod'
import { median } from '../../../model/lists.ts'
import { defineCheck } from '../check.ts'
import { onGuest } from '../subjects.ts'

const [FEWEST_BEFORE, MOST_BEFORE] = [3, 7]
const SMALLEST_BYTES = 2 ** 30

/** Only for containers: a VM's snapshot always has the size of its disks, whatever they contain. */
export const backupShrank = defineCheck('backup-shrank', {
  component: 'pbs',
  topic: 'integrity',
  severities: ['warning'],
  details: z.object({ sizeBytes: z.number(), usualBytes: z.number() }),
  run: ({ cases }) =>
    cases.flatMap(({ guest, points }) => {
      const sized = points.filter(({ backup }) => backup.sizeBytes !== null)
      const [newest, ...earlier] = sized
        .filter(({ target }) => target === sized[0]?.target)
        .map(({ backup }) => backup.sizeBytes ?? 0)
      const usual = earlier.length >= FEWEST_BEFORE ? median(earlier.slice(0, MOST_BEFORE)) : null
      if (
        guest.type !== 'lxc' ||
        newest === undefined ||
        usual === null ||
        usual <= SMALLEST_BYTES ||
        newest >= usual / 2
      )
        return []
      return { ...onGuest(guest), severity: 'warning', details: { sizeBytes: newest, usualBytes: usual } }
    }),
})
