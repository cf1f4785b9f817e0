import { z } from 'zod'
import { text } from '../../../model/fields.ts'
import { defineCheck } from '../check.ts'

const DELETING = ['Datastore.Modify', 'Datastore.Prune']

export const backupAccountCanDelete = defineCheck('backup-account-can-delete', {
  component: 'pbs',
  topic: 'access',
  severities: ['warning'],
  details: z.object({ account: text, privileges: z.string(), above: text }),
  run: ({ pbsStorages, pbsAccess }) =>
    pbsStorages.flatMap(({ id, enabled, username }) => {
      const access = pbsAccess.find(({ storage }) => storage === id)
      const here = access?.permissions?.filter((name) => DELETING.includes(name)) ?? []
      // Datastore.Modify on a parent namespace allows deleting this namespace with all its backups.
      const [above = null] = here.length > 0 ? [] : (access?.modifiesAbove ?? [])
      const held = above ? ['Datastore.Modify'] : here
      // root@pam has every privilege without any ACL entry. Its tokens do not.
      if (!enabled || (held.length === 0 && username !== 'root@pam')) return []
      return {
        severity: 'warning',
        subject: id,
        details: { account: username, privileges: (held.length > 0 ? held : DELETING).join(', '), above },
      }
    }),
})
