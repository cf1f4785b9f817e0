import type { Call, ClientOptions } from '../api/client.ts'
import { redactor } from '../api/redact.ts'
import { Catalogue } from '../archive/catalogue.ts'
import { openDebugDump } from '../archive/debug-dump.ts'
import { packEvidence } from '../archive/evidence-file.ts'
import { Histories } from '../archive/history.ts'
import { audit } from '../audit/index.ts'
import { type Collection, type CollectOptions, collectClusters } from '../collect/index.ts'
import type { Evidence, History, UnreadCluster } from '../model/evidence/index.ts'
import { unique } from '../model/lists.ts'
import type { Result } from '../model/report/estate.ts'
import type { Explanation } from '../model/report/explanation.ts'
import type { Report } from '../model/report/index.ts'
import { placeKey } from '../model/topology.ts'
import { nightOf } from '../period/night.ts'
import { confine } from '../scope/confine.ts'
import { estateOf } from '../scope/estate.ts'
import { withNeighbours } from '../scope/neighbours.ts'
import type { Context } from './context.ts'
import { readStored, type StoredFile, withoutNotes } from './replay.ts'

/**
 * The shortest secret that is hidden in the servers' answers. Token secrets are UUIDs, and a shorter one could be an
 * ordinary word.
 */
const SHORTEST_IN_ANSWERS = 12

/** The hooks that log each request, on the terminal and in the diagnostic dump. */
export function requestLogging({
  settings: { output, secrets },
  terminal,
}: Context): Pick<ClientOptions, 'redact' | 'onCall'> & Pick<CollectOptions, 'onResult'> {
  const { debugDirectory, includeNotes } = output
  const warn = (message: string) => terminal.warn(message)
  const dump = debugDirectory
    ? openDebugDump(debugDirectory, { redact: redactor(secrets), includeNotes, warn })
    : undefined
  let calls = 0
  const onCall = (call: Call) => {
    dump?.onCall(call)
    terminal.debug(`${call.line}: ${call.outcome}, ${Math.round(call.seconds * 1000)} ms`)
    terminal.progress(`Reading the servers: ${++calls} requests`, { ticking: true })
  }
  return { redact: redactor(secrets, SHORTEST_IN_ANSWERS), onCall, onResult: dump?.onResult }
}

/**
 * The digest of release 1.0.0 does not record which backups each guest had, so that is computed again from its
 * evidence.
 */
function withUpgradedDigest(history: History): History {
  const { latest } = history
  if (!latest || latest.digest.held) return history
  return { ...history, latest: { ...latest, digest: { ...latest.digest, held: audit(latest.evidence).digest.held } } }
}

async function collectTonight(context: Context, catalogue: Catalogue): Promise<Collection> {
  const {
    flags,
    now,
    settings: { output, site },
  } = context
  const options = { ...requestLogging(context), now, timeZone: output.timeZone, includeNotes: output.includeNotes }
  if (flags.demo)
    return (await import('../../fixtures/demo/index.ts')).collectDemoClusters(options, output.language, flags.clusters)
  const histories = new Histories(catalogue, now)
  return collectClusters(site, {
    ...options,
    only: flags.clusters,
    history: async (cluster, query) => withUpgradedDigest(histories.of(cluster, query)),
    lastKnown: (test) => histories.lastKnown(test),
  })
}

export interface AuditedCluster {
  report: Report
  /** The explanation of the guest that `--explain` names. */
  explanation?: Explanation
  formerName: string | undefined
  /** Builds the content of the evidence file. */
  pack(): Buffer
}

export interface Audited {
  result: Result
  clusters: AuditedCluster[]
}

/** A cluster's report includes every backup in its namespaces, even one that another cluster made. */
function warnOfForeignBackups({ neighbours }: Evidence, report: Report, { terminal }: Context): void {
  const { findings, waivedFindings, retention } = report
  const shared = [...findings, ...waivedFindings].flatMap(({ code, subject }) =>
    code === 'shared-namespace' ? `${subject}` : [],
  )
  const unexplained = retention
    .filter(({ inInventory, name }) => !inInventory && name === null)
    .map(({ server, datastore, namespace }) => placeKey({ server, store: datastore, namespace }))
  const ofOtherClusters = (neighbours?.groups ?? []).map(({ place }) => placeKey(place))
  for (const place of unique([...shared, ...ofOtherClusters, ...unexplained])) {
    const why = shared.includes(place)
      ? 'is shared with another cluster'
      : 'holds backups that may belong to another cluster'
    terminal.warn(
      `The namespace ${place} ${why}, so this report and its evidence file may name another cluster's guests. Check them before you share them.`,
    )
  }
}

/** Removes what belongs to other clusters from the evidence, and audits the rest. */
function auditConfined(evidence: Evidence, context: Context) {
  const { flags } = context
  // `confine` may need an audit to decide which waivers to keep. If it then changes nothing, that audit is reused.
  const audits = new Map<Evidence, ReturnType<typeof audit>>()
  const confined = confine(evidence, flags.clusters, (candidate) => {
    const audited = audit(candidate, flags.explain)
    audits.set(candidate, audited)
    return [...audited.report.findings, ...audited.report.waivedFindings]
  })
  const audited = audits.get(confined) ?? audit(confined, flags.explain)
  warnOfForeignBackups(confined, audited.report, context)
  return { evidence: confined, audited }
}

function auditCluster(collected: Evidence, isConfined: boolean, context: Context): AuditedCluster {
  const { evidence, audited } = isConfined
    ? auditConfined(collected, context)
    : { evidence: collected, audited: audit(collected, context.flags.explain) }
  const { report, digest, explanation } = audited
  const pack = () => packEvidence({ evidence, digest, night: nightOf(report) })
  return { report, explanation, formerName: evidence.formerName, pack }
}

function replayCluster(file: StoredFile, context: Context): AuditedCluster {
  const { flags, settings } = context
  const { digest, night, bytes } = file
  const evidence = settings.output.includeNotes ? file.evidence : withoutNotes(file.evidence)
  if (flags.clusters.length > 0 && !evidence.confined) return auditCluster(evidence, true, context)
  const { report, explanation } = audit(evidence, flags.explain)
  // Reuse the stored bytes where possible, so that a replay prints the same hash.
  const pack = () => (evidence === file.evidence ? bytes : packEvidence({ evidence, digest, night }))
  return { report, explanation, formerName: evidence.formerName, pack }
}

function combined(clusters: AuditedCluster[], unread: UnreadCluster[]): Audited {
  const [first, ...others] = clusters.map(({ report }) => report)
  if (!first) throw new Error('no cluster was audited')
  return { clusters, result: others.length + unread.length > 0 ? estateOf([first, ...others], unread) : first }
}

/** Audits tonight's evidence, the demo's, or stored files. */
export async function runAudit(
  context: Context,
  catalogue = new Catalogue(context.settings.output.directory),
): Promise<Audited> {
  const { flags, terminal } = context
  if (flags.fromEvidence.length > 0) {
    const { files, unread } = readStored(context)
    return combined(
      files.map((file) => replayCluster(file, context)),
      unread,
    )
  }
  const collection = await collectTonight(context, catalogue)
  for (const warning of collection.warnings) terminal.warn(warning)
  terminal.progress('Checking the backups')
  const clusters = withNeighbours(collection).map((evidence) => auditCluster(evidence, collection.isSelection, context))
  return combined(clusters, collection.unread)
}
