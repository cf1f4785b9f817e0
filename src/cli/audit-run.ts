import type { Call, ClientOptions } from '../api/client.ts'
import { redactor } from '../api/redact.ts'
import { openDebugDump } from '../archive/debug-dump.ts'
import { packEvidence, readEvidence } from '../archive/evidence-file.ts'
import { findHistory } from '../archive/history.ts'
import { nightOf } from '../audit/conclusions/night.ts'
import { audit } from '../audit/index.ts'
import { type CollectOptions, collect } from '../collect/index.ts'
import type { Evidence, History } from '../model/evidence/index.ts'
import { mapPart, seen, seenRows } from '../model/part.ts'
import type { Dossier } from '../model/report/dossier.ts'
import type { Report } from '../model/report/index.ts'
import type { Context } from './context.ts'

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

async function collectTonight(context: Context): Promise<Evidence> {
  const {
    flags,
    now,
    settings: { output, site },
  } = context
  const options = { ...observers(context), now, timeZone: output.timeZone, includeNotes: output.includeNotes }
  if (!flags.demo)
    return collect(site, {
      ...options,
      history: async (cluster) => withShelves(findHistory(output.directory, cluster, now)),
    })
  const { collectDemo } = await import('../../fixtures/demo/index.ts')
  return collectDemo(options, output.language)
}

function withoutNotes(evidence: Evidence): Evidence {
  const guests = mapPart(evidence.pve.guests, (rows) =>
    rows.map((guest) => ({ ...guest, config: mapPart(guest.config, (config) => ({ ...config, notes: null })) })),
  )
  return { ...evidence, pve: { ...evidence.pve, guests } }
}

export interface Audited {
  report: Report
  /** Of the guest that `--explain` names. */
  dossier?: Dossier
  /** The content of the evidence file. */
  pack(): Buffer
}

/** Audits tonight's evidence, the demo's, or a stored file. */
export async function runAudit(context: Context): Promise<Audited> {
  const { flags, settings, terminal } = context
  const [file] = flags.fromEvidence
  if (file === undefined) {
    const evidence = await collectTonight(context)
    terminal.progress('Auditing')
    const { report, digest, dossier } = audit(evidence, flags.explain)
    return { report, dossier, pack: () => packEvidence({ evidence, digest, night: nightOf(report) }) }
  }
  const { evidence, digest, night, bytes, hasManifest } = readEvidence(file)
  if (!hasManifest) terminal.warn(`${file} has no manifest (.sha256) beside it, so an edit to it would not show.`)
  const mustStrip =
    !settings.output.includeNotes && seenRows(evidence.pve.guests).some(({ config }) => seen(config)?.notes)
  const shown = mustStrip ? withoutNotes(evidence) : evidence
  const { report, dossier } = audit(shown, flags.explain)
  // The same bytes where possible, so that a replay prints the same hash.
  return { report, dossier, pack: () => (mustStrip ? packEvidence({ evidence: shown, digest, night }) : bytes) }
}
