import { z } from 'zod'
import { amount } from '../../../model/fields.ts'
import { defineCheck } from '../check.ts'

export const datastoreFilling = defineCheck('datastore-filling', {
  component: 'pbs',
  topic: 'capacity',
  severities: ['critical', 'warning'],
  details: z.object({ usedPercent: amount, days: amount }),
  run: ({ datastores, thresholds }) =>
    // An S3 datastore reports the usage of its local cache, which is meant to fill up.
    datastores
      .filter(({ s3 }) => !s3)
      .flatMap(({ server, name, usedPercent, daysUntilFull }) => {
        const soon = daysUntilFull !== null && daysUntilFull <= thresholds.datastoreFullDays
        const critical = (usedPercent ?? 0) > thresholds.datastoreCriticalPercent
        if (!(soon || critical || (usedPercent ?? 0) > thresholds.datastoreWarningPercent)) return []
        return {
          severity: critical ? 'critical' : 'warning',
          subject: `${server}/${name}`,
          host: server,
          details: { usedPercent, days: soon ? daysUntilFull : null },
        }
      }),
})
