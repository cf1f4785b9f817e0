import type { Rule } from '../check.ts'

export const datastoreFilling: Rule = {
  component: 'pbs',
  topic: 'capacity',
  check: ({ datastores, thresholds }) =>
    // The cache in front of an S3 bucket is meant to fill.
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
}
