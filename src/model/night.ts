import { z } from 'zod'
import { VerdictTotals } from './evidence/index.ts'

/** What a report said that night, stored with its evidence so that it can be read without auditing again. */
export const Night = z.object({
  complete: z.boolean(),
  verdicts: VerdictTotals,
  criticalFindings: z.number(),
})
export type Night = z.infer<typeof Night>
