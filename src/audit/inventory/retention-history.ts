import type { Digest, Evidence } from '../../model/evidence/index.ts'
import { seenRows } from '../../model/part.ts'
import { KEEP_OPTIONS, type Keep } from '../../proxmox/prune.ts'
import { optionsText } from './values.ts'

/** Each retention by its owner: `job/ID`, `storage/ID`, or a PBS's name and its prune job. */
export type RetentionHistory = Required<Digest['retention']>

const keepText = (keep: Keep) =>
  KEEP_OPTIONS.flatMap((option) => (keep[option] ? `keep-${option}=${keep[option]}` : [])).join(',') || 'keep-all=1'

function retentionTexts({ pve, pbs }: Evidence): [string, string][] {
  const named = (kind: string, owners: { id: string; keep: Keep | null }[]) =>
    owners.flatMap(({ id, keep }): [string, string][] => (keep ? [[`${kind}/${id}`, keepText(keep)]] : []))
  const ofPruneJobs = pbs.flatMap(({ name, pruneJobs }) =>
    seenRows(pruneJobs).map(({ id, keep, enabled, store, namespace, maxDepth }): [string, string] => {
      const scope = optionsText({ store, ns: namespace, 'max-depth': maxDepth, disable: enabled ? null : 1 })
      return [`${name}/${id}`, `${keepText(keep)}; ${scope}`]
    }),
  )
  return [...named('job', seenRows(pve.jobs)), ...named('storage', seenRows(pve.storages)), ...ofPruneJobs]
}

/** Tonight's retentions, and when each was found to have changed. */
export function retentionHistoryOf(evidence: Evidence): RetentionHistory {
  const { pve, pbs, previous, collectedAt } = evidence
  const texts = retentionTexts(evidence)
  const earlier = new Map(Object.entries(previous?.retention.byId ?? {}))
  const changes = texts.flatMap(([id, text]) => {
    const isChanged = earlier.has(id) ? earlier.get(id) !== text : previous?.retention.complete
    const changedAt = isChanged ? collectedAt : previous?.retention.changedAt?.[id]
    return changedAt === undefined ? [] : [[id, changedAt]]
  })
  return {
    complete: [pve.jobs, pve.storages, ...pbs.map(({ pruneJobs }) => pruneJobs)].every(({ state }) => state === 'read'),
    byId: Object.fromEntries(texts),
    changedAt: Object.fromEntries(changes),
  }
}
