import { byNamespace, type Rule } from '../check.ts'

export const backupOwnerDiffers: Rule = {
  component: 'pbs',
  topic: 'access',
  check: ({ retention }) =>
    byNamespace(retention.filter(({ inInventory, foreignOwner }) => inInventory && foreignOwner)).map(
      ({ rows, ...where }) => ({
        ...where,
        severity: 'info',
        details: { count: rows.length, owner: rows[0].foreignOwner },
      }),
    ),
}
