import { z } from 'zod'
import { defineCheck } from '../check.ts'

export const datastoreReadOnly = defineCheck('datastore-read-only', {
  component: 'pbs',
  topic: 'backups',
  severities: ['warning'],
  details: z.object({}),
  run: ({ datastores, cases, site }) => {
    const planned = cases.flatMap(({ plans }) => plans.map(({ target }) => target.place))
    const written = [...planned, ...site.syncLinks.map(({ to }) => to)]
    return datastores
      .filter(
        ({ maintenance, server, name }) =>
          maintenance === 'read-only' && written.some((place) => place?.server === server && place.store === name),
      )
      .map(({ server, name }) => ({ severity: 'warning', subject: `${server}/${name}`, host: server, details: {} }))
  },
})
