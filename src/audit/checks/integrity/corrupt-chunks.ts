import { z } from 'zod'
import { amount } from '../../../model/fields.ts'
import { defineCheck } from '../check.ts'
import { collectGarbage, verifyAgain } from '../commands.ts'

export const corruptChunks = defineCheck('corrupt-chunks', {
  component: 'pbs',
  topic: 'integrity',
  severities: ['critical'],
  details: z.object({ count: amount }),
  run: ({ datastores }) =>
    datastores
      .filter(({ corruptChunks }) => corruptChunks)
      .map(({ server, name, corruptChunks }) => ({
        severity: 'critical',
        subject: `${server}/${name}`,
        host: server,
        details: { count: corruptChunks },
      })),
  commands: ({ subject }) => [verifyAgain(`${subject}`), collectGarbage(`${subject}`)],
})
