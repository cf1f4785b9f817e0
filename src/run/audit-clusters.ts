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

/** Token secrets are UUIDs. A shorter secret could be an ordinary word of a server's answer. */
const SHORTEST_IN_ANSWERS = 12

/** The hooks that show a run's calls: on the terminal, and in the diagnostic dump. */
export function observers({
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

/** Release 1.0.0 kept the listings, and not what they held of each guest. */
function withShelves(history: History): History {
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
  const options = { ...observers(context), now, timeZone: output.timeZone, includeNotes: output.includeNotes }
  if (flags.demo)
    return (await import('../../fixtures/demo/index.ts')).collectDemoClusters(options, output.language, flags.clusters)
  const histories = new Histories(catalogue, now)
  return collectClusters(site, {
    ...options,
    only: flags.clusters,
    history: async (cluster, query) => withShelves(histories.of(cluster, query)),
    lastKnown: (test) => histories.lastKnown(test),
  })
}

export interface AuditedCluster {
  report: Report
  /** Of the guest that `--explain` names. */
  explanation?: Explanation
  formerName: string | undefined
  /** The content of the evidence file. */
  pack(): Buffer
}

export interface Audited {
  result: Result
  clusters: AuditedCluster[]
}

function findingsIn(evidence: Evidence) {
  const { findings, waivedFindings } = audit(evidence).report
  return [...findings, ...waivedFindings]
}

/** Backups in its own namespaces cannot be left out of a cluster's files, whoever made them. */
function warnOfStrangers({ neighbours }: Evidence, report: Report, { terminal }: Context): void {
  const { findings, waivedFindings, retention } = report
  const shared = [...findings, ...waivedFindings].flatMap(({ code, subject }) =>
    code === 'shared-namespace' ? `${subject}` : [],
  )
  const unexplained = retention
    .filter(({ inInventory, name }) => !inInventory && name === null)
    .map(({ server, datastore, namespace }) => placeKey({ server, store: datastore, namespace }))
  const anothers = (neighbours?.groups ?? []).map(({ place }) => placeKey(place))
  for (const place of unique([...shared, ...anothers, ...unexplained])) {
    const why = shared.includes(place)
      ? 'is shared with another cluster'
      : 'holds backups that may belong to another cluster'
    terminal.warn(
      `The namespace ${place} ${why}, so this report and its evidence file may name another cluster's guests. Check them before you share them.`,
    )
  }
}

function auditCluster(evidence: Evidence, confined: boolean, context: Context): AuditedCluster {
  const { flags } = context
  const shown = confined ? confine(evidence, flags.clusters, findingsIn) : evidence
  const { report, digest, explanation } = audit(shown, flags.explain)
  if (confined) warnOfStrangers(shown, report, context)
  const pack = () => packEvidence({ evidence: shown, digest, night: nightOf(report) })
  return { report, explanation, formerName: shown.formerName, pack }
}

function replayCluster(file: StoredFile, context: Context): AuditedCluster {
  const { flags, settings } = context
  const { digest, night, bytes } = file
  const evidence = settings.output.includeNotes ? file.evidence : withoutNotes(file.evidence)
  if (flags.clusters.length > 0 && !evidence.confined) return auditCluster(evidence, true, context)
  const { report, explanation } = audit(evidence, flags.explain)
  // The same bytes where possible, so that a replay prints the same hash.
  const pack = () => (evidence === file.evidence ? bytes : packEvidence({ evidence, digest, night }))
  return { report, explanation, formerName: evidence.formerName, pack }
}

function concluded(clusters: AuditedCluster[], unread: UnreadCluster[]): Audited {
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
    return concluded(
      files.map((file) => replayCluster(file, context)),
      unread,
    )
  }
  const collection = await collectTonight(context, catalogue)
  for (const warning of collection.warnings) terminal.warn(warning)
  terminal.progress('Checking the backups')
  const clusters = withNeighbours(collection).map((evidence) => auditCluster(evidence, collection.isSelection, context))
  return concluded(clusters, collection.unread)
}
