import type { Digest } from '../../model/evidence/index.ts'
import { by } from '../../model/lists.ts'
import type { Report } from '../../model/report/index.ts'
import type { Change } from '../../model/report/items.ts'
import { guestId } from '../../proxmox/ids.ts'
import { KEEP_OPTIONS, type Keep } from '../../proxmox/prune.ts'
import type { Selection } from '../../proxmox/selection.ts'
import type { Site } from '../site/site.ts'

const TREND_LENGTH = 30

type Audited = Pick<
  Report,
  'guests' | 'findings' | 'waivedFindings' | 'anomalies' | 'summary' | 'visibility' | 'pbsJobs'
>

// Settings are compared, and shown, in Proxmox's own notation.
const keepText = (keep: Keep) =>
  KEEP_OPTIONS.flatMap((option) => (keep[option] ? `keep-${option}=${keep[option]}` : [])).join(',') || 'keep-all=1'
const optionsText = (options: Record<string, string | number | null>) =>
  Object.entries(options)
    .flatMap(([key, value]) => (value === null || value === '' ? [] : `${key}=${value}`))
    .join('; ')

function selectionText(selection: Selection): Record<string, string | number | null> {
  const sorted = (vmids: number[]) => vmids.toSorted((a, b) => a - b).join(',')
  if (selection.kind === 'all') return { all: 1, exclude: sorted(selection.exclude) }
  if (selection.kind === 'vmids') return { vmid: sorted(selection.vmids) }
  return selection.kind === 'pool' ? { pool: selection.pool } : {}
}

export function digestOf({ evidence, jobs, storages }: Site, report: Audited): Digest {
  const { collectedAt, previous, pve, pbs } = evidence
  const jobTexts = jobs.map(({ id, enabled, schedule, storage, dumpdir, node, mode, selection }) => [
    id,
    optionsText({ enabled: Number(enabled), schedule, storage, dumpdir, node, mode, ...selectionText(selection) }),
  ])
  const retentionTexts = [
    ...jobs.flatMap(({ id, keep }) => (keep ? [[`job/${id}`, keepText(keep)]] : [])),
    ...storages.flatMap(({ id, keep }) => (keep ? [[`storage/${id}`, keepText(keep)]] : [])),
    ...report.pbsJobs.flatMap(({ server, id, keep, enabled, datastore, namespace, maxDepth }) => {
      const scope = optionsText({ store: datastore, ns: namespace, 'max-depth': maxDepth, disable: enabled ? null : 1 })
      return keep ? [[`${server}/${id}`, `${keepText(keep)}; ${scope}`]] : []
    }),
  ]
  const retentionParts = [pve.jobs, pve.storages, ...pbs.map(({ pruneJobs }) => pruneJobs)]
  return {
    collectedAt,
    guestsComplete: report.visibility.guests === 'read',
    guests: report.guests.map(({ vmid, type, name, verdict }) => ({ vmid, type, name, verdict })),
    jobs: { complete: pve.jobs.state === 'read', byId: Object.fromEntries(jobTexts) },
    retention: {
      complete: retentionParts.every(({ state }) => state === 'read'),
      byId: Object.fromEntries(retentionTexts),
    },
    findings: [...report.findings, ...report.waivedFindings].map(({ code, subject, host }) => ({
      code,
      subject,
      host,
    })),
    trend: [...(previous?.trend ?? []), { time: collectedAt, verdicts: report.summary.verdicts }].slice(-TREND_LENGTH),
  }
}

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

/** What is absent from a list that was not read whole was neither added nor removed. */
function settingChanges(before: Digest['jobs'], now: Digest['jobs']) {
  const [earlier, current] = [new Map(Object.entries(before.byId)), new Map(Object.entries(now.byId))]
  return [...new Set([...earlier.keys(), ...current.keys()])]
    .map((subject) => ({ subject, from: earlier.get(subject) ?? null, to: current.get(subject) ?? null }))
    .filter(({ from, to }) => from !== to && (from !== null || before.complete) && (to !== null || now.complete))
}

function findingChanges(before: Digest, now: Digest, report: Audited): Change[] {
  const keyOf = ({ code, subject }: Digest['findings'][number]) => `${code} ${subject}`
  const [earlier, current] = [new Set(before.findings.map(keyOf)), new Set(now.findings.map(keyOf))]
  // A finding that went out of sight is not resolved.
  const gaps = report.anomalies.filter(({ details }) => 'cause' in details)
  const outOfSight = (host: string | null) =>
    gaps.some((gap) => host === null || gap.host === null || gap.host === host)
  return [
    ...report.findings
      .filter((finding) => !earlier.has(keyOf(finding)))
      .map(({ code, subject }) => ({ kind: 'finding-new' as const, code, subject })),
    ...before.findings
      .filter((finding) => !current.has(keyOf(finding)) && !outOfSight(finding.host))
      .map(({ code, subject }) => ({ kind: 'finding-resolved' as const, code, subject })),
  ]
}

export function changesSince(before: Digest, now: Digest, report: Audited): Change[] {
  return [
    ...[...guestChanges(before, now)].sort(by(({ kind }) => Number(kind !== 'verdict'))),
    ...settingChanges(before.jobs, now.jobs).map((change): Change => {
      const kind = change.from === null ? 'job-added' : change.to === null ? 'job-removed' : 'job-changed'
      return { kind, ...change }
    }),
    ...settingChanges(before.retention, now.retention).map(
      (change): Change => ({ kind: 'retention-changed', ...change }),
    ),
    ...findingChanges(before, now, report),
  ]
}
