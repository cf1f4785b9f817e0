import type { Rule } from './rule.ts'

const DELETING = ['Datastore.Modify', 'Datastore.Prune']

export const backupAccountCanDelete: Rule = {
  component: 'pbs',
  topic: 'access',
  check: ({ pbsStorages, pbsAccess }) =>
    pbsStorages.flatMap(({ id, enabled, username }) => {
      const held =
        pbsAccess.find(({ storage }) => storage === id)?.permissions?.filter((name) => DELETING.includes(name)) ?? []
      // root@pam holds everything with no ACL entry. Its tokens do not.
      if (!enabled || (held.length === 0 && username !== 'root@pam')) return []
      return {
        severity: 'warning',
        subject: id,
        details: { account: username, privileges: (held.length > 0 ? held : DELETING).join(', ') },
      }
    }),
}
