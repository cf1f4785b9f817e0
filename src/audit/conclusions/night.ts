import type { Night } from '../../model/night.ts'
import type { Report } from '../../model/report/index.ts'

export const nightOf = ({ complete, summary, findings }: Report): Night => ({
  complete,
  verdicts: summary.verdicts,
  criticalFindings: findings.filter(({ severity }) => severity === 'critical').length,
})
