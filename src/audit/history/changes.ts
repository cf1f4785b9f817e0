import type { Digest } from '../../model/evidence/index.ts'
import { by } from '../../model/lists.ts'
import type { Anomaly, Change } from '../../model/report/items.ts'
import { guestId } from '../../proxmox/ids.ts'
import type { Findings } from '../checks/findings.ts'

function* guestChanges(before: Digest, now: Digest): Generator<Change> {
  const earlier = new Map(before.guests.map((guest) => [guestId(guest), guest]))
  for (const { vmid, type, name, verdict } of now.guests) {
    const from = earlier.get(guestId({ type, vmid }))?.verdict
    earlier.delete(guestId({ type, vmid }))
    if (!from && before.guestsComplete) yield { kind: 'guest-added', vmid, name, verdict }
    if (from && from !== verdict) yield { kind: 'verdict', vmid, name, from, to: verdict }
  }
  if (now.guestsComplete)
    for (const { vmid, name, verdict } of earlier.values()) yield { kind: 'guest-removed', vmid, name, verdict }
}

/** An entry only counts as added or removed if the list that lacks it was read in full. */
function settingChanges(before: Digest['jobs'], now: Digest['jobs']) {
  const [earlier, current] = [new Map(Object.entries(before.byId)), new Map(Object.entries(now.byId))]
  return [...new Set([...earlier.keys(), ...current.keys()])]
    .map((subject) => ({ subject, from: earlier.get(subject) ?? null, to: current.get(subject) ?? null }))
    .filter(({ from, to }) => from !== to && (from !== null || before.complete) && (to !== null || now.complete))
}

function findingChanges(before: Digest, now: Digest, findings: Findings, anomalies: Anomaly[]): Change[] {
  const keyOf = ({ code, subject }: Digest['findings'][number]) => `${code} ${subject}`
  const [earlier, current] = [new Set(before.findings.map(keyOf)), new Set(now.findings.map(keyOf))]
  const gaps = anomalies.filter(({ code, details }) => 'cause' in details || code === 'target-away')
  const isUnread = (host: string | null) => gaps.some((gap) => host === null || gap.host === null || gap.host === host)
  return [
    ...findings.open
      .filter((finding) => !earlier.has(keyOf(finding)))
      .map(({ code, subject }) => ({ kind: 'finding-new' as const, code, subject })),
    ...before.findings
      .filter((finding) => !current.has(keyOf(finding)))
      // A finding is only resolved if its host was read and its check ran.
      .filter((finding) => !isUnread(finding.host) && !findings.notRechecked.has(finding))
      .map(({ code, subject }) => ({ kind: 'finding-resolved' as const, code, subject })),
  ]
}

export function changesSince(before: Digest, now: Digest, findings: Findings, anomalies: Anomaly[]): Change[] {
  return [
    ...[...guestChanges(before, now)].sort(by(({ kind }) => Number(kind !== 'verdict'))),
    ...settingChanges(before.jobs, now.jobs).map((change): Change => {
      const kind = change.from === null ? 'job-added' : change.to === null ? 'job-removed' : 'job-changed'
      return { kind, ...change }
    }),
    ...settingChanges(before.retention, now.retention).map(
      (change): Change => ({ kind: 'retention-changed', ...change }),
    ),
    ...findingChanges(before, now, findings, anomalies),
  ]
}
