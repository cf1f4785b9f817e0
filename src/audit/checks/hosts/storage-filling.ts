import type { Rule } from '../check.ts'

export const storageFilling: Rule = {
  component: 'pve',
  topic: 'capacity',
  check: ({ infrastructure, thresholds, pbsStorages }) =>
    infrastructure.storages
      .filter(
        ({ counted, usedPercent }) =>
          counted && usedPercent !== null && usedPercent >= thresholds.storageWarningPercent,
      )
      // A storage on a configured PBS has `datastore-filling`.
      .filter((storage) => !pbsStorages.some(({ id, pbs }) => id === storage.id && pbs !== null))
      .map(({ id, node, shared, usedPercent }) => ({
        severity: 'warning',
        subject: shared ? id : `${node}/${id}`,
        host: shared ? null : node,
        details: { usedPercent },
      })),
}
